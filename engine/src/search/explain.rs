//! Questions about one customer or one candidate.

use std::cmp::Reverse;

use hashbrown::HashMap;
use rayon::prelude::*;

use super::definition::{beats, window};
use super::error::SearchError;
use super::index::Index;
use super::tree::PackedIndex;
use crate::cancel::Cancel;
use crate::data::Table;
use crate::market::Market;

/// A product that beats a candidate for a customer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Defeat {
    /// The product's row.
    pub product: u32,
    /// Per attribute, whether the product is closer. Where it is not, the two tie.
    pub closer: Vec<bool>,
}

/// What one product costs a candidate, in [units of weight](crate::Weights).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Competitor {
    /// The product's row.
    pub product: u32,
    /// The customers for whom it beats the candidate.
    pub beats_for: u64,
    /// Those of them for whom no other product does.
    pub alone_for: u64,
}

impl Index {
    /// The dynamic skyline: the rows of the products that no other product beats for this customer, ascending.
    pub fn skyline(&self, customer: u32, cancel: &Cancel) -> Result<Vec<u32>, SearchError> {
        let (market, packed) = (self.market(), self.packed(cancel)?);
        let ideal = || market.customers.point(customer as usize);
        let considered = |(q, last_winner): &mut (Vec<i64>, Option<u32>), row: u32| {
            q.clear();
            q.extend(market.products.point(row as usize));
            // One good product beats most others, so the tree is seldom needed.
            if cancel.is_cancelled()
                || last_winner.is_some_and(|p| beats(market.products.point(p as usize), q, ideal()))
            {
                return None;
            }
            let winner = winners(market, packed, q, customer, 1).pop();
            *last_winner = winner.or(*last_winner);
            winner.is_none().then_some(row)
        };
        let rows = (0..market.products.len() as u32)
            .into_par_iter()
            .map_init(Default::default, considered);
        let skyline = rows.flatten_iter().collect();
        cancel.check()?;
        Ok(skyline)
    }

    /// How many products beat a candidate for a customer, and the `limit` closest. With none, it reaches the customer.
    ///
    /// Closeness here only orders the list: it sums the distances as shares of each attribute's range.
    pub fn defeats(
        &self,
        candidates: &Table,
        candidate: u32,
        customer: u32,
        limit: usize,
    ) -> Result<(usize, Vec<Defeat>), SearchError> {
        let market = self.market();
        let q = market.place(candidates, &[candidate])?;
        let ideal: Vec<_> = market.customers.point(customer as usize).collect();
        let wins = |&row: &u32| {
            beats(
                market.products.point(row as usize),
                &q,
                ideal.iter().copied(),
            )
        };
        let rows = by_distance(
            market,
            &ideal,
            (0..market.products.len() as u32).filter(wins),
        );
        let defeat = |&product: &u32| {
            let sides = market.products.point(product as usize).zip(&ideal).zip(&q);
            Defeat {
                product,
                closer: sides
                    .map(|((p, c), q)| (p - c).abs() < (q - c).abs())
                    .collect(),
            }
        };
        Ok((rows.len(), rows.iter().take(limit).map(defeat).collect()))
    }

    /// The `limit` products that beat a candidate for the most customers, most first. Ties go to the earlier row.
    pub fn competitors(
        &self,
        candidates: &Table,
        candidate: u32,
        limit: usize,
        cancel: &Cancel,
    ) -> Result<Vec<Competitor>, SearchError> {
        let (market, packed) = (self.market(), self.packed(cancel)?);
        let q = market.place(candidates, &[candidate])?;
        let mut top: Vec<Competitor> = Vec::new();
        // By their sides of the candidate, products that missed the top. One behind them can only do worse.
        let mut missed: HashMap<Vec<i8>, Vec<u32>> = HashMap::new();
        let offsets = |row: u32| {
            market
                .products
                .point(row as usize)
                .zip(&q)
                .map(|(p, q)| p - q)
        };
        for product in by_distance(market, &q, 0..market.products.len() as u32) {
            cancel.check()?;
            let missed = missed
                .entry(
                    offsets(product)
                        .map(|offset| offset.signum() as i8)
                        .collect(),
                )
                .or_default();
            if missed.iter().any(|&other| {
                offsets(other)
                    .zip(offsets(product))
                    .all(|(a, b)| a.abs() <= b.abs())
            }) {
                continue;
            }
            let beats_for = lost_to(market, packed, &q, product, |_| true);
            if beats_for == 0
                || (top.len() == limit && top.last().is_none_or(|last| beats_for < last.beats_for))
            {
                missed.push(product);
                continue;
            }
            let place = top.partition_point(|other| {
                (Reverse(other.beats_for), other.product) < (Reverse(beats_for), product)
            });
            top.insert(
                place,
                Competitor {
                    product,
                    beats_for,
                    alone_for: 0,
                },
            );
            top.truncate(limit);
        }
        top.par_iter_mut().for_each(|competitor| {
            let alone = |customer| {
                !cancel.is_cancelled() && winners(market, packed, &q, customer, 2).len() == 1
            };
            competitor.alone_for = lost_to(market, packed, &q, competitor.product, alone);
        });
        cancel.check()?;
        Ok(top)
    }
}

/// Up to `most` products that beat `q` for a customer.
fn winners(
    market: &Market,
    packed: &PackedIndex,
    q: &[i64],
    customer: u32,
    most: usize,
) -> Vec<u32> {
    let ideal = || market.customers.point(customer as usize);
    let mut found = Vec::new();
    packed.any_product(&window(q, ideal()).collect::<Vec<_>>(), |equal| {
        if beats(market.products.point(equal[0] as usize), q, ideal()) {
            found.extend(equal.iter().take(most - found.len()));
        }
        found.len() == most
    });
    found
}

/// The weight of the customers for whom `product` beats `q`, among those that `counts`.
fn lost_to(
    market: &Market,
    packed: &PackedIndex,
    q: &[i64],
    product: u32,
    counts: impl Fn(u32) -> bool,
) -> u64 {
    let p = || market.products.point(product as usize);
    let beyond_midpoint = p().zip(q).zip(&market.grids).map(|((p, &q), grid)| {
        let midpoint = p.midpoint(q);
        (
            if p > q { midpoint } else { 2 * grid.low },
            if p < q { midpoint } else { 2 * grid.high },
        )
    });
    let mut lost = 0;
    packed.any_customer(&beyond_midpoint.collect::<Vec<_>>(), |equal| {
        if beats(p(), q, market.customers.point(equal[0] as usize)) && counts(equal[0]) {
            lost += equal
                .iter()
                .map(|&customer| market.weights().units(customer))
                .sum::<u64>();
        }
        false
    });
    lost
}

/// Products, nearest to `origin` first.
fn by_distance(market: &Market, origin: &[i64], rows: impl Iterator<Item = u32>) -> Vec<u32> {
    let distance = |row: u32| -> f64 {
        let terms = market
            .products
            .point(row as usize)
            .zip(origin)
            .zip(&market.grids);
        terms
            .map(|((p, origin), grid)| {
                (p - origin).abs() as f64 / (grid.high - grid.low + 1) as f64
            })
            .sum()
    };
    // The bits of a non-negative double sort as it does.
    let mut keyed: Vec<_> = rows.map(|row| (distance(row).to_bits(), row)).collect();
    keyed.par_sort_unstable();
    keyed.into_iter().map(|(_, row)| row).collect()
}
