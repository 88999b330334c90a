//! Decides whether a job keeps every influence set, or recounts what selection asks for.
//!
//! Kept sets need only one search, but take memory for every *pair*: a candidate and a customer
//! that it reaches. Recounting keeps only scores, and searches again at each step of the selection.
//! The number of pairs is estimated from the sets of a [`Sample`]. Then:
//!
//! 1. If the pairs are so few that selection would hold them all anyway, the sets are kept.
//! 2. If they do not fit in memory, or there are very many candidates, the job recounts.
//! 3. Otherwise the search method decides. A recount by customer visits only the customers that
//!    count in it, and is cheap. A recount by candidate costs a whole search, so that method keeps
//!    its sets.
//!
//! For example, if 24 of 100,000 candidates reach 12,000 customers in total, there are about 50
//! million pairs. That is too many for rule 1. If the memory limit has room for them, rule 3
//! applies.
//!
//! One process and a cluster both decide by [`Plan::for_sizes`]. The plan changes only a job's
//! cost, never its answer.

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
    /// The plan for `candidates` sets with `pairs` members in total. `fit` says whether they fit
    /// where they would be kept. If it returns `None`, [the method](Self::for_method) decides.
    pub fn for_sizes(candidates: usize, pairs: u64, fit: bool) -> Option<Self> {
        if holds_all_sets(candidates, pairs) {
            Some(Self::Keep)
        } else if candidates > MOST_KEPT || !fit {
            Some(Self::Recount)
        } else {
            None
        }
    }

    /// The plan for sets that fit. In the search by candidate, each recount would cost a whole
    /// search, so the sets are kept.
    pub fn for_method(method: Method) -> Self {
        match method {
            Method::ByCandidate => Self::Keep,
            Method::ByCustomer => Self::Recount,
        }
    }
}

/// A stratified sample of candidates: the rows are cut into equal runs, and one row is taken from
/// each.
#[derive(Debug)]
pub struct Sample {
    all: Range<usize>,
    size: usize,
}

impl Sample {
    /// A sample of `size` of these rows, or of all of them if there are fewer.
    pub fn new(all: Range<usize>, size: usize) -> Self {
        let size = size.min(all.len());
        Self { all, size }
    }

    /// A sample of the candidates that is large enough for a rough estimate of the number of pairs.
    pub fn for_plan(candidates: usize) -> Self {
        let size = (candidates / CANDIDATES_PER_SAMPLED).clamp(LEAST_SAMPLED, MOST_SAMPLED);
        Self::new(0..candidates, size)
    }

    /// The runs of rows, in order.
    pub fn strata(&self) -> impl Iterator<Item = Range<usize>> {
        let start = |stratum: usize| self.all.start + stratum * self.all.len() / self.size;
        (0..self.size).map(move |stratum| start(stratum)..start(stratum + 1))
    }

    /// One row of each stratum. Its offset in the stratum varies, since a fixed stride through a
    /// design space could pick the same level of an option every time.
    pub fn rows(&self) -> Vec<u32> {
        let mut rows = Vec::new();
        for (draw, stratum) in self.strata().enumerate() {
            rows.push((stratum.start + spread(draw + 1, GOLDEN, stratum.len())) as u32);
        }
        rows
    }

    /// Estimates the total over all rows from the `sum` over the sampled rows.
    pub fn scale_up(&self, sum: u64) -> u64 {
        let total = u128::from(sum) * self.all.len() as u128 / self.size.max(1) as u128;
        total.try_into().unwrap_or(u64::MAX)
    }
}

/// Estimates how many customers have this total weight, in `units`. It is exact without weights.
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
