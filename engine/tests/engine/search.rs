use kmac_engine::*;

use crate::cases::{Case, options};

fn assert_every_algorithm_finds(
    index: &Index,
    candidates: &Table,
    expected: &[InfluenceSet],
    batch: usize,
    name: &str,
) {
    for &algorithm in Algorithm::ALL
        .iter()
        .filter(|&&algorithm| algorithm != Algorithm::BbRsa)
    {
        let found = index
            .influence(candidates, &options(algorithm, batch, false))
            .unwrap();
        assert_eq!(found.sets, expected, "{algorithm}, {name}");
    }
    let portable = index
        .influence(candidates, &options(Algorithm::BatchRsa, batch, true))
        .unwrap();
    assert_eq!(portable.sets, expected, "portable, {name}");

    for k in [1, 3, candidates.len()] {
        let goal = Goal::top(k);
        let greedy = select(
            expected,
            index.market().weights(),
            &goal,
            &Cancel::default(),
        )
        .unwrap();
        let (lineup, found) = index
            .branch_and_bound(candidates, &goal, &options(Algorithm::BbRsa, batch, false))
            .unwrap();
        let summary = |lineup: &Lineup| {
            lineup
                .picks
                .iter()
                .map(|p| (p.candidate, p.gain, p.unique))
                .collect::<Vec<_>>()
        };
        assert_eq!(
            summary(&lineup),
            summary(&greedy),
            "bb-rsa, k = {k}, {name}"
        );
        assert!(
            lineup.picks.iter().all(
                |pick| found.sets[pick.candidate as usize] == expected[pick.candidate as usize]
            )
        );
        let mut exact = goal;
        exact.exact = true;
        assert!(
            lineup.upper_bound
                >= select(
                    expected,
                    index.market().weights(),
                    &exact,
                    &Cancel::default()
                )
                .unwrap()
                .reach
        );
    }
}

#[test]
fn every_algorithm_passes_the_edge_cases() {
    let cases: Vec<serde_json::Value> =
        serde_json::from_str(include_str!("edge_cases.json")).unwrap();
    assert_eq!(cases.len(), 15);
    for case in cases {
        let dims = case["candidates"][0].as_array().unwrap().len();
        let table = |key: &str| {
            let rows = case[key].as_array().unwrap();
            let column = |i: usize| {
                rows.iter()
                    .map(|row| row[i].as_str().unwrap().parse().unwrap())
                    .collect()
            };
            Table::new(
                Ids::numbered(rows.len()),
                (0..dims).map(|i| (i.to_string(), column(i))).collect(),
            )
            .unwrap()
        };
        let attributes = (0..dims)
            .map(|i| Attribute::new(i.to_string(), Preference::Ideal))
            .collect();
        let index = Index::new(
            Market::new(attributes, table("products"), table("customers"))
                .unwrap()
                .into(),
        );
        let rows: Vec<Vec<u32>> = serde_json::from_value(case["influence"].clone()).unwrap();
        let expected: Vec<_> = rows
            .iter()
            .map(|rows| rows.iter().map(|row| row - 1).collect())
            .collect();
        assert_every_algorithm_finds(
            &index,
            &table("candidates"),
            &expected,
            2,
            &case["name"].to_string(),
        );
    }
}

#[test]
fn every_algorithm_equals_the_definition() {
    for (dims, seed) in (1..=16)
        .chain([21, 32])
        .flat_map(|dims| (0..12).map(move |seed| (dims, 100 * dims as u64 + seed)))
    {
        let case = Case::random(seed, dims, 300, 7);
        let (index, expected) = (
            Index::new(case.market().into()),
            case.influence(&case.candidates),
        );
        assert_every_algorithm_finds(
            &index,
            &case.table(&case.candidates),
            &expected,
            1 + seed as usize % 5,
            &format!("seed {seed}"),
        );
    }
}

/// Large enough for trees of three levels, full sieves and summarized joins.
#[test]
fn every_algorithm_equals_the_definition_on_deep_trees() {
    for seed in 0..28 {
        let case = Case::random(seed, [1, 2, 3, 3, 4, 6, 9][seed as usize % 7], 3000, 5);
        let (index, expected) = (
            Index::new(case.market().into()),
            case.influence(&case.candidates),
        );
        assert_every_algorithm_finds(
            &index,
            &case.table(&case.candidates),
            &expected,
            3,
            &format!("seed {seed}"),
        );
    }
}

#[test]
fn sharing_pages_in_a_batch_saves_reads() {
    let case = Case::random(5, 3, 3000, 40);
    let (index, candidates) = (
        Index::new(case.market().into()),
        case.table(&case.candidates),
    );
    let count = |algorithm, batch| {
        index
            .influence(&candidates, &options(algorithm, batch, false))
            .unwrap()
            .counters
    };
    let (alone, batched) = (
        count(Algorithm::Rsa, 10),
        count(Algorithm::BatchRsaPaged, 10),
    );
    assert_eq!(count(Algorithm::BatchRsaPaged, 1), alone);
    assert!(
        batched.product_reads < alone.product_reads
            && batched.customer_reads < alone.customer_reads
    );
}

#[test]
fn progressive_output_yields_each_customer_once() {
    for seed in 0..12 {
        let case = Case::random(seed, 3, 500, 2);
        let (index, expected) = (
            Index::new(case.market().into()),
            case.influence(&case.candidates),
        );
        for &algorithm in Algorithm::ALL {
            let mut found: Vec<_> = index
                .progressive(
                    &case.table(&case.candidates),
                    1,
                    &options(algorithm, 1, false),
                )
                .unwrap()
                .collect();
            found.sort_unstable();
            assert!(expected[1].iter().eq(found), "{algorithm}, seed {seed}");
        }
    }
}

#[test]
fn a_raised_flag_cancels_every_algorithm() {
    let case = Case::random(5, 3, 300, 3);
    for &algorithm in Algorithm::ALL
        .iter()
        .filter(|&&algorithm| algorithm != Algorithm::BbRsa)
    {
        let (index, options) = (
            Index::new(case.market().into()),
            options(algorithm, 2, false),
        );
        index.prepare(&options).unwrap();
        options.cancel.cancel();
        assert_eq!(
            index
                .influence(&case.table(&case.candidates), &options)
                .unwrap_err(),
            SearchError::Cancelled
        );
    }
}
