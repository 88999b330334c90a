//! Shards of a market, whose answers must add up to the market's.

use kmac_engine::codec::{decode_rows, encode_rows};
use kmac_engine::*;

use crate::cases::{Case, Shape};

/// The shards as a worker gets them.
fn shards(market: &Market, candidates: &Table, count: usize) -> Vec<Index> {
    let dealt = market.deal_customers(candidates, count);
    let mut all = dealt.concat();
    all.sort_unstable();
    assert!(all.into_iter().eq(0..market.customer_ids().len() as u32));
    assert!(dealt.len() <= count && dealt.iter().all(|rows| rows.is_sorted()));
    let copy = |rows: &Vec<u32>| {
        let bytes = market.encode_shard(rows);
        let shard = Market::decode_shard(market.attributes().to_vec(), &bytes).unwrap();
        assert_eq!(shard.shard_rows(), rows);
        Index::new(shard.into())
    };
    dealt.iter().map(copy).collect()
}

fn add<T: std::ops::AddAssign>(sums: &mut [T], more: Vec<T>) {
    for (sum, more) in sums.iter_mut().zip(more) {
        *sum += more;
    }
}

#[test]
fn sets_scores_and_gains_add_up_over_any_number_of_shards() {
    let options = SearchOptions::default();
    let mut pairs = 0;
    for seed in 0..150 {
        let shape = Shape {
            dims: 1 + seed as usize % 4,
            products: 12,
            customers: 1 + seed as usize % 50,
            candidates: 40,
        };
        let case = Case::random(seed, shape);
        let whole = case.index();
        let candidates = case.table(&case.candidates);
        let rows = Vec::from_iter(0..40);
        let margins = Column::from_iter((0..40).map(|row| Decimal::from(row % 9 - 2)));
        let margins = Margins::new(&[3], &Column::from_iter([5.into()]), &margins).unwrap();
        let gains_in = |index: &Index| {
            let launch = Launch::new(index, &candidates, options.clone()).unwrap();
            let since = [Since::Zero, Since::LastPick][seed as usize % 2];
            launch.gains(&margins, &[7, 20], since).unwrap()
        };

        let mut sets = vec![InfluenceSet::new(); 40];
        let mut scores = vec![0; 40];
        let mut gains = vec![0; 40];
        for shard in shards(whole.market(), &candidates, 1 + seed as usize % 7) {
            let found = shard.influence(&candidates, &options).unwrap().sets;
            for (set, more) in sets.iter_mut().zip(found) {
                *set |= shard.market().in_whole_market(more);
            }
            let more = shard.scores(&candidates, &rows, None, &options).unwrap();
            add(&mut scores, more);
            add(&mut gains, gains_in(&shard));
        }
        assert_eq!(sets, case.influence(), "seed {seed}");
        let weights = whole.market().weights();
        let expected = Vec::from_iter(sets.iter().map(|set| weights.sum(set)));
        assert_eq!(scores, expected, "seed {seed}");
        assert_eq!(gains, gains_in(&whole), "seed {seed}");
        pairs += sets.iter().map(InfluenceSet::len).sum::<u64>();
    }
    assert!(pairs > 10_000, "{pairs}");
}

fn table(texts: &[&str]) -> Table {
    let column = texts.iter().map(|text| text.parse().unwrap()).collect();
    Table::new(Ids::numbered(texts.len()), vec![("a".into(), column)]).unwrap()
}

#[test]
fn a_shard_rounds_candidates_and_counts_weights_as_its_market_does() {
    let attributes = vec![Attribute::new("a", Preference::Ideal)];
    let market = Market::new(attributes.clone(), table(&["1"]), table(&["0", "1e12"])).unwrap();
    let weights = Column::from_iter([100.into(), 1.into()]);
    let market = market.with_weights(Weights::new(weights).unwrap()).unwrap();
    let shard = Market::decode_shard(attributes, &market.encode_shard(&[0])).unwrap();
    // On the whole market's grid, which must hold the other customer's 1e12, this rounds to 1 and
    // ties with the product.
    let candidates = table(&["1.00001"]);
    let scores = Index::new(shard.into()).scores(&candidates, &[0], None, &Default::default());
    assert_eq!(scores.unwrap(), [100]);
}

#[test]
fn equal_customers_stay_together_until_their_shard_is_full() {
    let attributes = vec![Attribute::new("a", Preference::Ideal)];
    let texts = Vec::from_iter((0..8000).map(|row| (row % 400).to_string()));
    let texts = Vec::from_iter(texts.iter().map(String::as_str));
    let market = Market::new(attributes.clone(), table(&texts[..400]), table(&texts)).unwrap();
    for rows in market.deal_customers(&table(&[]), 2) {
        let kinds = InfluenceSet::from_iter(rows.iter().map(|row| row % 400));
        assert!(rows.len() > 3000 && rows.len() as u64 == 20 * kinds.len());
    }
    let equal = Market::new(attributes, table(&["1"]), table(&["7"; 8000])).unwrap();
    let dealt = equal.deal_customers(&table(&[]), 8);
    assert!(dealt.iter().all(|rows| rows.len() <= 1250));
}

#[test]
fn customers_who_all_differ_are_dealt_evenly_from_all_over_their_file() {
    let attributes = vec![Attribute::new("a", Preference::Ideal)];
    let texts = Vec::from_iter((0..4001).map(|row| row.to_string()));
    let texts = Vec::from_iter(texts.iter().map(String::as_str));
    let market = Market::new(attributes, table(&texts[..400]), table(&texts)).unwrap();
    let dealt = market.deal_customers(&table(&[]), 5);
    let mut all = dealt.concat();
    all.sort_unstable();
    assert!(all.into_iter().eq(0..4001));
    for rows in dealt {
        assert!((800..=801).contains(&rows.len()));
        assert_eq!(rows.chunk_by(|a, b| a + 1 == *b).count(), 8);
        assert!(rows[0] < 500 && rows[rows.len() - 1] > 3500);
    }
}

/// A worker must be able to read the shards of every coordinator that supports the worker's level.
#[test]
fn the_bytes_of_a_shard_do_not_change() {
    let cells = |[first, second]: [Cells; 2]| {
        let columns = vec![("a".into(), first), ("b".into(), second)];
        Table::from_cells(Ids::numbered(2), columns).unwrap()
    };
    let names = |texts: [&str; 2]| Cells::Categories(texts.iter().collect());
    let prices = Cells::Numbers(Column::from_iter([3.into(), 8.into()]));
    let wishes = Cells::Wishes(["4", "2 to 5"].iter().map(|w| w.parse().unwrap()).collect());
    let attributes = vec![
        Attribute::new("a", Preference::Ideal),
        Attribute::new("b", Preference::Match),
    ];
    let products = cells([prices, names(["x", "y"])]);
    let market = Market::new(
        attributes.clone(),
        products,
        cells([wishes, names(["", "y"])]),
    );
    let bytes = market.unwrap().encode_shard(&[1]);
    let expected = [
        1, 1, 2, 1, 27, 0, 4, 16, 0, 0, 0, 0, 4, 0, 2, 0, 2, 6, 16, 0, 2, 0, 2, 2, 0, 1, 4, 0, 1,
        0, 2, 1, 1, 6, 1, 0, 0, 2, 4, 10, 0, 0, 0, 1, 2, 2, 1, 120, 1, 121, 2, 1, 120, 1, 121, 2,
        0, 1, 4, 1, 1, 0,
    ];
    assert_eq!(bytes, expected);
    assert!(Market::decode_shard(attributes.clone(), &bytes[..bytes.len() - 1]).is_none());
    assert!(Market::decode_shard(attributes[..1].to_vec(), &bytes).is_none());
}

#[test]
fn placed_candidates_score_alike_on_their_lattice_and_apart_from_it() {
    let options = SearchOptions::default().with_method(Method::ByCustomer);
    let all = Vec::from_iter(0..6000);
    for seed in 0..20 {
        let shape = Shape {
            dims: 2 + seed as usize % 2,
            products: 12,
            customers: 60,
            candidates: 6000,
        };
        let case = Case::random(seed, shape);
        let index = case.index();
        let sets = case.influence();
        let placed = Placed::new(index.market(), &case.table(&case.candidates), &all).unwrap();
        let factors = Vec::from_iter((0..60).map(|customer| customer % 4));
        let weight = |c: u32| index.market().weights().units(c) * u64::from(factors[c as usize]);
        for step in [1, 3, 500] {
            let rows = Vec::from_iter((1..6000).step_by(step));
            let score = |&row: &u32| sets[row as usize].iter().map(weight).sum::<u64>();
            let scores = placed.scores(&index, &rows, Some(&factors), &options);
            assert!(
                scores.unwrap().into_iter().eq(rows.iter().map(score)),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn rows_come_back_at_every_density() {
    for count in [0, 1, 1023, 1024, 4095, 4096, 4097, 65_536, 70_000] {
        for step in [1, 3, 1000] {
            let rows = Vec::from_iter((0..count).map(|row| 5 + row * step));
            assert_eq!(decode_rows(&encode_rows(&rows), u32::MAX), Some(rows));
        }
    }
}
