//! Which products cost a candidate the most.

use std::cmp::Reverse;

use hashbrown::HashMap;
use kmac_kernel::{beats, window};
use rayon::prelude::*;

use super::error::SearchError;
use super::explain::by_distance;
use super::index::Index;
use super::trees::PackedIndex;
use crate::cancel::{Cancel, Cancelled};
use crate::data::Table;
use crate::market::Market;

/// What one product costs a candidate, in [units of weight](crate::Weights).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Competitor {
    /// The product's row.
    pub product: u32,
    /// The customers for whom it beats the candidate.
    pub beats_for: u64,
    /// The customers for whom it is the only product that beats the candidate.
    pub alone_for: u64,
}

impl Index {
    /// The `limit` products that beat a candidate for the most customers, most first. Ties go to
    /// the earlier row. Customers who do not accept the candidate count for no product.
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
        let top = if market.has_wishes() {
            let mut all = tally(market, packed, &q, cancel);
            all.retain(|competitor| competitor.beats_for > 0);
            all.sort_by_key(|competitor| Reverse(competitor.beats_for));
            all.truncate(limit);
            all
        } else {
            let mut top = strongest(market, packed, &q, limit, cancel)?;
            top.par_iter_mut().for_each(|competitor| {
                let alone = |customer| {
                    !cancel.is_cancelled() && winners(market, packed, &q, customer, 2).len() == 1
                };
                competitor.alone_for = lost_to(market, packed, &q, competitor.product, alone);
            });
            top
        };
        cancel.check()?;
        Ok(top)
    }
}

/// Counts what every product costs `q`, customer by customer. With wishes, a product that is
/// further from `q` can beat it for more customers, so the pruning in [`strongest`] is not valid.
fn tally(market: &Market, packed: &PackedIndex, q: &[i64], cancel: &Cancel) -> Vec<Competitor> {
    let unscored = |product| Competitor {
        product,
        beats_for: 0,
        alone_for: 0,
    };
    let blank = || Vec::from_iter((0..market.products.len() as u32).map(unscored));
    let threads = rayon::current_num_threads();
    let tally_share = |thread: usize| {
        let mut costs = blank();
        let mut winners = Vec::new();
        for customer in (thread as u32..market.customers.len() as u32).step_by(threads) {
            let wants = market.wants(customer);
            if cancel.is_cancelled() || !wants.accepts(q.iter().copied()) {
                continue;
            }
            packed.all_winners(&wants, q, &mut winners);
            let weight = market.weights().units(customer);
            for &product in &winners {
                costs[product as usize].beats_for += weight;
            }
            if let [only] = winners[..] {
                costs[only as usize].alone_for += weight;
            }
        }
        costs
    };
    let shares = (0..threads).into_par_iter().map(tally_share);
    shares.reduce(blank, |mut sums, more| {
        for (sum, more) in sums.iter_mut().zip(more) {
            sum.beats_for += more.beats_for;
            sum.alone_for += more.alone_for;
        }
        sums
    })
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
    // The products that missed the top list, by orthant around the candidate. A product behind one
    // of them beats the candidate for no more customers, and is skipped.
    let mut missed: HashMap<Vec<i8>, Vec<u32>> = HashMap::new();
    for product in nearest_first(market, q) {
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

/// The total weight of the customers for whom `product` beats `q` and `counts` returns true.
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

/// All products, by the sum of their distances from `q` as shares of each attribute's range.
fn nearest_first(market: &Market, q: &[i64]) -> Vec<u32> {
    let rows = 0..market.products.len() as u32;
    by_distance(market, rows, |i, value| (value - q[i]).abs())
}
