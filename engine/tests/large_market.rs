//! One made-up market against the definition, large enough for the parallel tree loader and for
//! its copies of cache-sized parts, which start at 131,073 rows.

use kmac_engine::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const ROWS: usize = 140_000;
/// Values per attribute: few enough for many ties, and too many for equal rows to be merged.
const SPANS: [i32; 3] = [1000, 5000, 200];

fn draw(rng: &mut ChaCha8Rng, rows: usize) -> Vec<[i32; 3]> {
    let point = |_| SPANS.map(|span| rng.random_range(0..span));
    (0..rows).map(point).collect()
}

fn table(rows: &[[i32; 3]]) -> Table {
    let column = |i: usize| rows.iter().map(|row| Decimal::from(row[i])).collect();
    let columns = (0..3).map(|i| (i.to_string(), column(i))).collect();
    Table::new(Ids::numbered(rows.len()), columns).unwrap()
}

fn beats(p: &[i32; 3], q: &[i32; 3], c: &[i32; 3]) -> bool {
    let distances = |i: usize| ((p[i] - c[i]).abs(), (q[i] - c[i]).abs());
    (0..3).map(distances).all(|(p, q)| p <= q) && (0..3).map(distances).any(|(p, q)| p < q)
}

#[test]
fn a_large_market_equals_the_definition() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let mut products = draw(rng, ROWS);
    let customers = draw(rng, ROWS);
    let mut candidates = draw(rng, 6);
    candidates.extend([products[0], customers[0], [0; 3]]);

    let attributes = (0..3).map(|i| Attribute::new(i.to_string(), Preference::Ideal));
    let market = Market::new(attributes.collect(), table(&products), table(&customers)).unwrap();
    let index = Index::new(market.into());
    let found = index.influence(&table(&candidates), &SearchOptions::default());

    for (q, set) in candidates.iter().zip(found.unwrap().sets) {
        // The order changes no answer. With the nearest products first, the definition soon finds
        // one that beats the candidate.
        products.sort_by_cached_key(|p| {
            (0..3)
                .map(|i| (p[i] - q[i]).abs() * 5000 / SPANS[i])
                .sum::<i32>()
        });
        let reached = |&c: &u32| !products.iter().any(|p| beats(p, q, &customers[c as usize]));
        let expected: InfluenceSet = (0..ROWS as u32).filter(reached).collect();
        assert!(!expected.is_empty());
        assert_eq!(set, expected, "candidate {q:?}");
    }
}
