use std::cmp::Reverse;

use kmac_engine::*;

use crate::cases::{Case, Shape};

fn cases() -> impl Iterator<Item = Case> {
    (0..90).map(|seed| {
        let shape = Shape {
            dims: 1 + seed as usize % 5,
            products: [5, 40, 200, 90][seed as usize % 4],
            customers: 30,
            candidates: 4,
        };
        Case::random(seed, shape)
    })
}

fn winners(case: &Case, customer: usize, q: &[i64]) -> Vec<u32> {
    let rows = 0..case.products.len() as u32;
    rows.filter(|&p| case.beats(customer, &case.products[p as usize], q))
        .collect()
}

#[test]
fn a_skyline_is_the_products_that_reach_the_customer() {
    for case in cases() {
        let index = case.index();
        for customer in 0..case.customers.len() {
            let reaches = |&p: &u32| case.reaches(customer, &case.products[p as usize]);
            let expected: Vec<_> = (0..case.products.len() as u32).filter(reaches).collect();
            assert_eq!(
                index.skyline(customer as u32, &Cancel::default()),
                Ok(expected)
            );
        }
    }
}

#[test]
fn a_verdict_has_the_unmet_limits_or_the_winners() {
    for case in cases() {
        let index = case.index();
        let table = case.table(&case.candidates);
        for (row, q) in (0..).zip(&case.candidates) {
            for c in 0..case.customers.len() {
                let unmet = (0..q.len()).map(|i| !case.accepts_in(c, i, q[i]));
                assert_eq!(index.unmet(&table, row, c as u32), Ok(unmet.collect()));
                let (count, defeats) = index.defeats(&table, row, c as u32, usize::MAX).unwrap();
                let mut products = Vec::new();
                for defeat in defeats {
                    let p = &case.products[defeat.product as usize];
                    let closer = |i| case.distance(c, i, p[i]) < case.distance(c, i, q[i]);
                    assert_eq!(defeat.closer, Vec::from_iter((0..q.len()).map(closer)));
                    products.push(defeat.product);
                }
                products.sort_unstable();
                assert_eq!(count, products.len());
                assert_eq!(products, winners(&case, c, q));
            }
        }
    }
}

#[test]
fn a_standing_counts_who_refuses_and_who_is_won_by_whom() {
    for case in cases() {
        let index = case.index();
        let table = case.table(&case.candidates);
        let weight_of = |test: &dyn Fn(usize) -> bool| -> u64 {
            let customers = (0..case.customers.len()).filter(|&c| test(c));
            customers
                .map(|c| index.market().weights().units(c as u32))
                .sum()
        };
        for (row, q) in (0..).zip(&case.candidates) {
            let refusals = index.refusals(&table, row).unwrap();
            assert_eq!(refusals.total, weight_of(&|c| !case.accepts(c, q)));
            let failing = (0..q.len()).map(|i| weight_of(&|c| !case.accepts_in(c, i, q[i])));
            assert_eq!(refusals.by_attribute, Vec::from_iter(failing));

            let all: Vec<_> = (0..case.customers.len())
                .map(|c| winners(&case, c, q))
                .collect();
            let mut expected = Vec::new();
            for p in 0..case.products.len() as u32 {
                let beats_for = weight_of(&|c| all[c].contains(&p));
                if beats_for > 0 {
                    expected.push((Reverse(beats_for), p, weight_of(&|c| all[c] == [p])));
                }
            }
            expected.sort_unstable();
            expected.truncate(6);
            let found = index
                .competitors(&table, row, 6, &Cancel::default())
                .unwrap();
            let found = found
                .iter()
                .map(|c| (Reverse(c.beats_for), c.product, c.alone_for));
            assert_eq!(Vec::from_iter(found), expected);
        }
    }
}
