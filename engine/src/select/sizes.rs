//! How much memory sets would take, known from their weights alone.

use crate::data::Weights;

/// Selection holds every set if they have at most this many customers together, which take about
/// 150 MB on their way to a bound. A set costs as much as a few customers even when it is empty.
pub(super) const HELD_PAIRS: u64 = 16_000_000;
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
        size_in_pairs(1, self.customers(self.influence[row as usize].into()))
    }

    /// The customers in all sets together.
    pub(super) fn total(self) -> u64 {
        self.customers(self.influence.iter().map(|&units| u128::from(units)).sum())
    }

    /// So many customers of mean weight have these units.
    fn customers(self, units: u128) -> u64 {
        let customers = units * self.weights.customers() as u128;
        (customers / u128::from(self.weights.total().max(1))) as u64
    }
}
