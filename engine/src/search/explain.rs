//! Questions about one customer or one candidate.

use std::cmp::Reverse;

use hashbrown::HashMap;
use rayon::prelude::*;

use super::definition::{beats, window};
use super::error::SearchError;
use super::index::Index;
use super::tree::PackedIndex;
use crate::cancel::{Cancel, Cancelled};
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
    /// The dynamic skyline: the rows of the products that no other product beats for this customer,
    /// ascending.
    pub fn skyline(&self, customer: u32, cancel: &Cancel) -> Result<Vec<u32>, SearchError> {
        let market = self.market();
        let packed = self.packed(cancel)?;
        let skyline = (0..market.products.len() as u32)
            .into_par_iter()
            .map_init(SkylineTest::default, |test, row| {
                let kept =
                    !cancel.is_cancelled() && test.is_unbeaten(market, packed, customer, row);
                kept.then_some(row)
            })
            .flatten_iter()
            .collect();
        cancel.check()?;
        Ok(skyline)
    }

    /// How many products beat a candidate for a customer, and the `limit` closest. With none, it
    /// reaches the customer.
    ///
    /// Closeness here only orders the list: it sums the distances as shares of each attribute's
    /// range.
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
        let product = |row: u32| market.products.point(row as usize);
        let wins = |&row: &u32| beats(product(row), &q, ideal.iter().copied());

        let all = 0..market.products.len() as u32;
        let rows = by_distance(market, &ideal, all.filter(wins));
        let mut defeats = Vec::new();
        for &row in rows.iter().take(limit) {
            let values = product(row).zip(&ideal).zip(&q);
            let closer = values.map(|((p, c), q)| (p - c).abs() < (q - c).abs());
            defeats.push(Defeat {
                product: row,
                closer: closer.collect(),
            });
        }
        Ok((rows.len(), defeats))
    }

    /// The `limit` products that beat a candidate for the most customers, most first. Ties go to
    /// the earlier row.
    pub fn competitors(
        &self,
        candidates: &Table,
        candidate: u32,
        limit: usize,
        cancel: &Cancel,
    ) -> Result<Vec<Competitor>, SearchError> {
        let market = self.market();
        let packed = self.packed(cancel)?;
        let q = market.place(candidates, &[candidate])?;
        let mut top = strongest(market, packed, &q, limit, cancel)?;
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

/// What one thread remembers from product to product of a skyline.
#[derive(Default)]
struct SkylineTest {
    point: Vec<i64>,
    /// One good product beats most others, so the tree is seldom needed.
    last_winner: Option<u32>,
}

impl SkylineTest {
    fn is_unbeaten(
        &mut self,
        market: &Market,
        packed: &PackedIndex,
        customer: u32,
        product: u32,
    ) -> bool {
        self.point.clear();
        self.point.extend(market.products.point(product as usize));
        if let Some(winner) = self.last_winner {
            let ideal = market.customers.point(customer as usize);
            if beats(market.products.point(winner as usize), &self.point, ideal) {
                return false;
            }
        }
        let winner = winners(market, packed, &self.point, customer, 1).pop();
        self.last_winner = winner.or(self.last_winner);
        winner.is_none()
    }
}

/// The `limit` products that beat `q` for the most weight, most first, with `alone_for`
/// left at 0.
fn strongest(
    market: &Market,
    packed: &PackedIndex,
    q: &[i64],
    limit: usize,
    cancel: &Cancel,
) -> Result<Vec<Competitor>, Cancelled> {
    let mut top: Vec<Competitor> = Vec::new();
    // By their sides of the candidate, products that missed the top. One behind them can
    // only do worse.
    let mut missed: HashMap<Vec<i8>, Vec<u32>> = HashMap::new();
    for product in by_distance(market, q, 0..market.products.len() as u32) {
        cancel.check()?;
        let sides = offsets(market, q, product).map(|offset| offset.signum() as i8);
        let missed = missed.entry(sides.collect()).or_default();
        if missed
            .iter()
            .any(|&other| is_behind(market, q, product, other))
        {
            continue;
        }
        let beats_for = lost_to(market, packed, q, product, |_| true);
        let too_weak =
            top.len() == limit && top.last().is_none_or(|last| beats_for < last.beats_for);
        if beats_for == 0 || too_weak {
            missed.push(product);
            continue;
        }
        let rank = (Reverse(beats_for), product);
        let place = top.partition_point(|other| (Reverse(other.beats_for), other.product) < rank);
        let competitor = Competitor {
            product,
            beats_for,
            alone_for: 0,
        };
        top.insert(place, competitor);
        top.truncate(limit);
    }
    Ok(top)
}

fn offsets(market: &Market, q: &[i64], product: u32) -> impl Iterator<Item = i64> {
    let point = market.products.point(product as usize);
    point.zip(q).map(|(p, q)| p - q)
}

/// Whether `product` is at least as far from `q` as `other` is, in every attribute.
fn is_behind(market: &Market, q: &[i64], product: u32, other: u32) -> bool {
    let mut pairs = offsets(market, q, product).zip(offsets(market, q, other));
    pairs.all(|(own, other)| other.abs() <= own.abs())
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
    let mut beyond_midpoint = Vec::new();
    for ((p, &q), grid) in p().zip(q).zip(&market.grids) {
        let low = if p > q { p.midpoint(q) } else { 2 * grid.low };
        let high = if p < q { p.midpoint(q) } else { 2 * grid.high };
        beyond_midpoint.push((low, high));
    }
    let mut lost = 0;
    packed.any_customer(&beyond_midpoint, |equal| {
        if beats(p(), q, market.customers.point(equal[0] as usize)) && counts(equal[0]) {
            for &customer in equal {
                lost += market.weights().units(customer);
            }
        }
        false
    });
    lost
}

/// Products, nearest to `origin` first.
fn by_distance(market: &Market, origin: &[i64], rows: impl Iterator<Item = u32>) -> Vec<u32> {
    // The bits of a non-negative double sort as it does.
    let mut keyed: Vec<_> = rows
        .map(|row| (distance(market, origin, row).to_bits(), row))
        .collect();
    keyed.par_sort_unstable();
    keyed.into_iter().map(|(_, row)| row).collect()
}

/// The sum of a product's distances from `origin`, each as a share of its attribute's range.
fn distance(market: &Market, origin: &[i64], product: u32) -> f64 {
    let point = market.products.point(product as usize);
    let mut sum = 0.0;
    for ((p, origin), grid) in point.zip(origin).zip(&market.grids) {
        sum += (p - origin).abs() as f64 / grid.width() as f64;
    }
    sum
}
