//! Whether a job keeps every influence set, or recounts what selection asks for.
//!
//! One process and a cluster decide alike: they find the sets of a [`Sample`], scale its sizes up,
//! and ask [`Plan::for_sizes`]. No answer depends on the plan, only its cost does.

use std::ops::Range;

use crate::data::{Table, Weights};
use crate::sample::{GOLDEN, spread};
use crate::search::{Algorithm, Index, Method, SearchError, SearchOptions, hilbert_order};
use crate::select::{Goal, holds_all_sets};

/// A plan's sample takes one candidate in this many, within these limits.
const CANDIDATES_PER_SAMPLED: usize = 128;
const LEAST_SAMPLED: usize = 8;
const MOST_SAMPLED: usize = 24;
/// With more candidates than this, selection never looks at most of them again. Searching anew for
/// the few that it needs is then cheaper than keeping every set.
const MOST_KEPT: usize = 200_000;
/// A set takes two bytes for each customer, and as much again is left for selection.
const BYTES_PER_KEPT_PAIR: u64 = 4;

/// What a job does with its sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plan {
    /// Find them all first, and select from those.
    Keep,
    /// Keep none, and search again for each step of the selection.
    Recount,
}

impl Plan {
    /// The plan for so many sets with so many customers in them together, which may or may not
    /// `fit` where they would be kept. Without one, [the method](Self::for_method) decides.
    pub fn for_sizes(candidates: usize, pairs: u64, fit: bool) -> Option<Self> {
        if holds_all_sets(candidates, pairs) {
            Some(Self::Keep)
        } else if candidates > MOST_KEPT || !fit {
            Some(Self::Recount)
        } else {
            None
        }
    }

    /// By candidate, each recount would cost a whole search, so it pays to keep all that fit.
    pub fn for_method(method: Method) -> Self {
        match method {
            Method::ByCandidate => Self::Keep,
            Method::ByCustomer => Self::Recount,
        }
    }
}

/// A stratified sample of candidates: one from each of some equal runs of rows.
#[derive(Debug)]
pub struct Sample {
    all: Range<usize>,
    size: usize,
}

impl Sample {
    /// So many of these rows, or all if there are fewer.
    pub fn new(all: Range<usize>, size: usize) -> Self {
        let size = size.min(all.len());
        Self { all, size }
    }

    /// Enough of so many candidates to tell many pairs from few.
    pub fn for_plan(candidates: usize) -> Self {
        let size = (candidates / CANDIDATES_PER_SAMPLED).clamp(LEAST_SAMPLED, MOST_SAMPLED);
        Self::new(0..candidates, size)
    }

    /// The runs of rows, in order.
    pub fn strata(&self) -> impl Iterator<Item = Range<usize>> {
        let start = |stratum: usize| self.all.start + stratum * self.all.len() / self.size;
        (0..self.size).map(move |stratum| start(stratum)..start(stratum + 1))
    }

    /// A row of each stratum. Its place there varies, since even strides through a design space
    /// could keep meeting one level of an option.
    pub fn rows(&self) -> Vec<u32> {
        let mut rows = Vec::new();
        for (draw, stratum) in self.strata().enumerate() {
            rows.push((stratum.start + spread(draw + 1, GOLDEN, stratum.len())) as u32);
        }
        rows
    }

    /// What all rows have together, if the sampled ones have this `sum`.
    pub fn scale_up(&self, sum: u64) -> u64 {
        let total = u128::from(sum) * self.all.len() as u128 / self.size.max(1) as u128;
        total.try_into().unwrap_or(u64::MAX)
    }
}

/// About how many customers have so many units of weight together. It is exact without weights.
pub fn customers_in(units: u128, weights: &Weights) -> u64 {
    (units * weights.customers() as u128 / u128::from(weights.total().max(1))) as u64
}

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
        let customers = self.market().customer_ids().len();
        if holds_all_sets(count, count as u64 * customers as u64) {
            return Ok(true);
        }
        let mut silent = options.clone().with_algorithm(Algorithm::BatchRsa);
        silent.progress = None;
        let sample = Sample::for_plan(count);
        let sets = self.search(candidates, &sample.rows(), &silent)?.sets;
        let pairs = sample.scale_up(sets.iter().map(|set| set.len()).sum());
        let fit = pairs <= goal.memory_limit / BYTES_PER_KEPT_PAIR;
        let plan = match Plan::for_sizes(count, pairs, fit) {
            Some(plan) => plan,
            None => {
                Plan::for_method(self.method(candidates, &hilbert_order(candidates), &silent)?)
            }
        };
        Ok(plan == Plan::Keep)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_has_one_row_of_each_stratum_and_its_strata_leave_no_row_out() {
        for (all, size) in [(0..0, 8), (3..5, 8), (0..24, 24), (100..1_107, 24)] {
            let sample = Sample::new(all.clone(), size);
            assert!(sample.strata().flatten().eq(all.clone()));
            let rows = sample.rows();
            assert_eq!(rows.len(), size.min(all.len()));
            for (stratum, &row) in sample.strata().zip(&rows) {
                assert!(stratum.contains(&(row as usize)));
            }
            assert_eq!(sample.scale_up(3 * rows.len() as u64), 3 * all.len() as u64);
        }
    }

    #[test]
    fn a_sample_meets_every_level_of_an_option_whose_period_divides_its_strata() {
        let rows = Sample::for_plan(24 * 4096).rows();
        for levels in [2, 4] {
            for level in 0..levels {
                assert!(rows.iter().any(|row| row % levels == level));
            }
        }
    }

    #[test]
    fn only_sets_that_fit_but_are_too_many_to_hold_leave_the_plan_to_the_method() {
        assert_eq!(Plan::for_sizes(1_000, 1_000_000, false), Some(Plan::Keep));
        assert_eq!(Plan::for_sizes(1_000, 50_000_000, true), None);
        for (candidates, fit) in [(1_000, false), (MOST_KEPT + 1, true)] {
            let plan = Plan::for_sizes(candidates, 50_000_000, fit);
            assert_eq!(plan, Some(Plan::Recount));
        }
    }
}
