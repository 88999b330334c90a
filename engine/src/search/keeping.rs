//! Whether to find every set before selecting, or to let selection ask.

use super::batch_rsa::Wanted;
use super::error::SearchError;
use super::hilbert::hilbert_order;
use super::index::Index;
use super::method::Method;
use super::options::SearchOptions;
use crate::data::Table;
use crate::sample::{GOLDEN, spread};
use crate::select::{Goal, holds_all_sets};

/// A sample of sets takes one candidate in this many, within these limits.
const CANDIDATES_PER_SAMPLED: usize = 128;
const LEAST_SAMPLED: usize = 8;
const MOST_SAMPLED: usize = 24;
/// A set takes two bytes for each customer, and as much again is left for selection.
const BYTES_PER_KEPT_PAIR: u64 = 4;
/// Recounts leave most of a larger number of candidates alone, so their sets are not worth keeping.
const MOST_KEPT: usize = 200_000;

impl Index {
    /// Whether a sample suggests finding and keeping every set before selecting for this goal. That
    /// pays if selection would [hold](crate::holds_all_sets) them anyway, or if they fit the goal's
    /// memory limit and each recount would cost a search by candidate.
    pub fn should_keep_sets(
        &self,
        candidates: &Table,
        goal: &Goal,
        options: &SearchOptions,
    ) -> Result<bool, SearchError> {
        let count = candidates.len();
        if holds_all_sets(count, count as u64 * self.market().customers.len() as u64) {
            return Ok(true);
        }
        let sampled = (count / CANDIDATES_PER_SAMPLED).clamp(LEAST_SAMPLED, MOST_SAMPLED);
        // Even strides could keep meeting one value of an option.
        let rows: Vec<_> = (0..sampled)
            .map(|draw| spread(draw, GOLDEN, count) as u32)
            .collect();
        let mut silent = options.clone();
        silent.progress = None;
        let points = self.market().place(candidates, &rows)?;
        let sets = self.run(&points, &silent, Wanted::Sets)?.sets;
        let pairs: u64 = sets.iter().map(|set| set.len()).sum();
        let pairs = pairs * count as u64 / rows.len() as u64;
        if holds_all_sets(count, pairs) {
            return Ok(true);
        }
        if count > MOST_KEPT || pairs > goal.memory_limit / BYTES_PER_KEPT_PAIR {
            return Ok(false);
        }
        let order = hilbert_order(candidates);
        Ok(self.method(candidates, &order, &silent)? == Method::ByCandidate)
    }
}
