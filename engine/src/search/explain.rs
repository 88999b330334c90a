//! Questions about one customer, and about who accepts one candidate.

use rayon::prelude::*;

use super::error::SearchError;
use super::index::Index;
use super::trees::PackedIndex;
use crate::cancel::Cancel;
use crate::data::Table;
use crate::market::{Market, Wants};

/// A product that beats a candidate for a customer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Defeat {
    /// The product's row.
    pub product: u32,
    /// Per attribute, whether the product is closer. Where it is not, the two tie.
    pub closer: Vec<bool>,
}

/// The customers who do not accept a candidate, in [units of weight](crate::Weights).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusals {
    /// All customers who refuse the candidate.
    pub total: u64,
    /// Per attribute, the customers whose limit the candidate fails. A customer may count in
    /// several.
    pub by_attribute: Vec<u64>,
}

impl Index {
    /// The dynamic skyline: the rows of the products that this customer accepts and that no other
    /// product beats for them, ascending.
    pub fn skyline(&self, customer: u32, cancel: &Cancel) -> Result<Vec<u32>, SearchError> {
        let market = self.market();
        let packed = self.packed(cancel)?;
        let wants = market.wants(customer);
        let skyline = (0..market.products.len() as u32)
            .into_par_iter()
            .map_init(SkylineTest::default, |test, row| {
                let kept = !cancel.is_cancelled() && test.passes(market, packed, &wants, row);
                kept.then_some(row)
            })
            .flatten_iter()
            .collect();
        cancel.check()?;
        Ok(skyline)
    }

    /// Per attribute, whether a candidate fails a customer's limit there.
    pub fn unmet(
        &self,
        candidates: &Table,
        candidate: u32,
        customer: u32,
    ) -> Result<Vec<bool>, SearchError> {
        let q = self.market().place(candidates, &[candidate])?;
        let wants = self.market().wants(customer);
        Ok(Vec::from_iter(
            wants
                .0
                .iter()
                .zip(q)
                .map(|(want, value)| !want.accepts(value)),
        ))
    }

    /// Who does not accept a candidate, and for which attributes.
    pub fn refusals(&self, candidates: &Table, candidate: u32) -> Result<Refusals, SearchError> {
        let market = self.market();
        let q = market.place(candidates, &[candidate])?;
        let mut refusals = Refusals {
            total: 0,
            by_attribute: vec![0; q.len()],
        };
        for customer in &market.wishful {
            let wants = market.wants(customer);
            if wants.accepts(q.iter().copied()) {
                continue;
            }
            let weight = market.weights().units(customer);
            refusals.total += weight;
            for (i, want) in wants.0.iter().enumerate() {
                if !want.accepts(q[i]) {
                    refusals.by_attribute[i] += weight;
                }
            }
        }
        Ok(refusals)
    }

    /// How many products beat a candidate for a customer, and the `limit` closest of them. If there
    /// are none, the candidate either reaches the customer or leaves a limit [unmet](Self::unmet).
    /// No product is listed for a candidate that the customer does not accept.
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
        let wants = market.wants(customer);
        if !wants.accepts(q.iter().copied()) {
            return Ok((0, Vec::new()));
        }
        let product = |row: u32| market.products.point(row as usize);
        let distance = |i: usize, value| wants.0[i].distance(value);
        let all = 0..market.products.len() as u32;
        let winners = all.filter(|&row| wants.prefers(product(row), &q));
        let rows = by_distance(market, winners, distance);
        let mut defeats = Vec::new();
        for &row in rows.iter().take(limit) {
            let values = product(row).enumerate();
            let closer = values.map(|(i, p)| distance(i, p) < distance(i, q[i]));
            defeats.push(Defeat {
                product: row,
                closer: closer.collect(),
            });
        }
        Ok((rows.len(), defeats))
    }
}

/// What one thread remembers from product to product of a skyline.
#[derive(Default)]
struct SkylineTest {
    point: Vec<i64>,
    /// The last product found to beat another. It is tried first, because one good product beats
    /// most others, which saves most window queries.
    last_winner: Option<u32>,
}

impl SkylineTest {
    fn passes(&mut self, market: &Market, packed: &PackedIndex, wants: &Wants, row: u32) -> bool {
        let product = |row: u32| market.products.point(row as usize);
        self.point.clear();
        self.point.extend(product(row));
        let wins = |winner| wants.prefers(product(winner), &self.point);
        if !wants.accepts(product(row)) || self.last_winner.is_some_and(wins) {
            return false;
        }
        let winner = packed.winner(wants, &self.point);
        self.last_winner = winner.or(self.last_winner);
        winner.is_none()
    }
}

/// Sorts products by the sum of `distance(attribute, value)`, each as a share of the attribute's
/// range.
pub(super) fn by_distance(
    market: &Market,
    rows: impl Iterator<Item = u32>,
    distance: impl Fn(usize, i64) -> i64,
) -> Vec<u32> {
    let mut keyed = Vec::new();
    for row in rows {
        let mut sum = 0.0;
        for (i, value) in market.products.point(row as usize).enumerate() {
            sum += distance(i, value) as f64 / market.grids[i].width() as f64;
        }
        // The bits of a non-negative double sort as it does.
        keyed.push((f64::to_bits(sum), row));
    }
    keyed.par_sort_unstable();
    keyed.into_iter().map(|(_, row)| row).collect()
}
