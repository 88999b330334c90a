//! How much memory sets would take, known from their weights alone.

use crate::data::Weights;
use crate::plan::customers_in;

/// Selection holds every set if they have at most this many customers together. Finding a bound on
/// that many takes about 150 MB.
pub(super) const HELD_PAIRS: u64 = 16_000_000;
/// Even an empty set takes memory, so each set counts for this many more pairs.
const PAIRS_PER_SET: u64 = 16;
/// What an exact search needs for each customer of each set that it starts from.
pub(super) const BYTES_PER_PAIR: u64 = 16;

pub(super) fn size_in_pairs(sets: usize, pairs: u64) -> u64 {
    pairs.saturating_add(PAIRS_PER_SET * sets as u64)
}

/// Estimates of the sets' sizes, which are exact if customers have no weights.
#[derive(Clone, Copy)]
pub(super) struct Sizes<'a> {
    influence: &'a [u64],
    weights: &'a Weights,
}

impl<'a> Sizes<'a> {
    pub(super) fn new(influence: &'a [u64], weights: &'a Weights) -> Self {
        Self { influence, weights }
    }

    /// What one set counts for in a budget of pairs.
    pub(super) fn of(self, row: u32) -> u64 {
        let units = self.influence[row as usize].into();
        size_in_pairs(1, customers_in(units, self.weights))
    }

    /// The customers in all sets together.
    pub(super) fn total(self) -> u64 {
        let units = self.influence.iter().map(|&units| u128::from(units));
        customers_in(units.sum(), self.weights)
    }
}
