use std::cmp::Reverse;

use kmac_engine::*;

use crate::cases::Case;

fn cases() -> impl Iterator<Item = (u64, Case, Index)> {
    let case = |seed| Case::random(seed, 1 + seed as usize % 5, 150, 3);
    (0..60).map(move |seed| (seed, case(seed), Index::new(case(seed).market().into())))
}

#[test]
fn market_analysis_and_skylines_are_two_views_of_one_relation() {
    for (seed, case, index) in cases() {
        let expected = case.influence(&case.products);
        let products = index
            .market()
            .products_as_candidates(&Vec::from_iter(0..case.products.len() as u32));
        assert_eq!(
            index
                .influence(&products, &SearchOptions::default())
                .unwrap()
                .sets,
            expected,
            "seed {seed}"
        );
        for customer in (0..case.customers.len() as u32).take(5) {
            let considered: Vec<_> = (0..expected.len() as u32)
                .filter(|&p| expected[p as usize].contains(customer))
                .collect();
            assert_eq!(
                index.skyline(customer, &Cancel::default()).unwrap(),
                considered,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn defeats_are_the_products_that_beat_the_candidate() {
    for (seed, case, index) in cases().filter(|(_, case, _)| !case.customers.is_empty()) {
        let (q, c) = (&case.candidates[2], &case.customers[0]);
        let (count, mut defeats) = index
            .defeats(&case.table(&case.candidates), 2, 0, usize::MAX)
            .unwrap();
        defeats.sort_by_key(|defeat| defeat.product);
        let closer = |p: &[i64]| {
            (0..p.len())
                .map(|i| case.distance(i, p[i], c[i]) < case.distance(i, q[i], c[i]))
                .collect()
        };
        let expected: Vec<(u32, Vec<bool>)> = (0..)
            .zip(&case.products)
            .filter(|(_, p)| case.beats(p, q, c))
            .map(|(row, p)| (row, closer(p)))
            .collect();
        assert_eq!(count, expected.len());
        assert_eq!(
            defeats
                .into_iter()
                .map(|d| (d.product, d.closer))
                .collect::<Vec<_>>(),
            expected,
            "seed {seed}"
        );
    }
}

#[test]
fn competitors_rank_by_the_customers_that_they_take() {
    for (seed, case, index) in cases() {
        for (row, q) in (0..).zip(&case.candidates) {
            let winners: Vec<_> = case
                .customers
                .iter()
                .map(|c| case.products.iter().filter(|p| case.beats(p, q, c)).count())
                .collect();
            let cost = |(product, p): (u32, &Vec<i64>)| {
                let lost = || {
                    case.customers
                        .iter()
                        .zip(&winners)
                        .filter(|(c, _)| case.beats(p, q, c))
                };
                (
                    Reverse(lost().count() as u64),
                    product,
                    lost().filter(|(_, winners)| **winners == 1).count() as u64,
                )
            };
            let mut expected: Vec<_> = (0..)
                .zip(&case.products)
                .map(cost)
                .filter(|cost| cost.0.0 > 0)
                .collect();
            expected.sort();
            expected.truncate(4);
            let found = index
                .competitors(&case.table(&case.candidates), row, 4, &Cancel::default())
                .unwrap();
            assert_eq!(
                found
                    .iter()
                    .map(|c| (Reverse(c.beats_for), c.product, c.alone_for))
                    .collect::<Vec<_>>(),
                expected,
                "seed {seed}"
            );
        }
    }
}
