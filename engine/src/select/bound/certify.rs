//! Bounds the best lineup, and on request finds it.

use std::time::Instant;

use rayon::prelude::*;

use super::cover::Cover;
use super::lagrangian::Relaxation;
use super::partition::Partition;
use crate::cancel::Cancel;
use crate::data::{InfluenceSet, Weights, members};
use crate::select::exact::branch::{Best, prove};
use crate::select::exact::swaps;
use crate::select::goal::Goal;
use crate::select::greedy::gain;
use crate::select::sets::Sets;

/// The default effort, in visits to a set's member: this much, plus this much per customer reached by a candidate.
/// Finding such a pair costs the search far more.
const BASE_WORK: u64 = 400_000;
const WORK_PER_PAIR: u64 = 8;
/// Subgradient steps before an exact search.
const EXACT_STEPS: u64 = 400;

/// Choosing `slots` of the rows `free`, to add to what is `covered` already.
pub(in crate::select) struct Problem<'a, S> {
    pub(in crate::select) sets: &'a S,
    pub(in crate::select) weights: &'a Weights,
    pub(in crate::select) covered: &'a InfluenceSet,
    pub(in crate::select) free: &'a [u32],
    pub(in crate::select) slots: usize,
}

impl<S: Sets> Problem<'_, S> {
    /// Starts from `lineup`, which adds `value`.
    pub(in crate::select) fn certify(
        &self,
        lineup: &[u32],
        value: u64,
        goal: &Goal,
        cancel: &Cancel,
    ) -> Best {
        let deadline = goal
            .time_limit
            .filter(|_| goal.exact)
            .and_then(|limit| Instant::now().checked_add(limit));
        let stop =
            || cancel.is_cancelled() || deadline.is_some_and(|deadline| Instant::now() >= deadline);
        let mut best = Best {
            rows: lineup.to_vec(),
            value,
            bound: value,
        };
        let contenders = self.contenders(lineup, value);
        if contenders.is_empty() {
            return best;
        }
        let cover = self.cover(&contenders);
        let lineup: Vec<_> = lineup
            .iter()
            .filter_map(|row| contenders.binary_search(row).ok())
            .collect();
        let mut relaxation = Relaxation::new(&cover, self.slots, &lineup);

        let pairs: u64 = self.sets.known().iter().map(InfluenceSet::len).sum();
        let steps = (BASE_WORK + WORK_PER_PAIR * pairs).saturating_mul(goal.bound_effort.into())
            / cover.work();
        relaxation.improve(
            &cover,
            value,
            if goal.exact {
                steps.max(EXACT_STEPS)
            } else {
                steps
            },
            stop,
        );
        best.bound = relaxation
            .bound()
            .clamp(value, self.weights.total() - self.weights.sum(self.covered));

        if goal.exact && best.value < best.bound {
            let (swapped, value) = swaps::improve(&cover, &lineup, best.bound, stop);
            if value > best.value {
                (best.rows, best.value) = (
                    swapped.iter().map(|&set| cover.sets[set].row).collect(),
                    value,
                );
            }
            prove(&cover, &relaxation, self.slots, &mut best, stop);
        }
        best
    }

    /// The lineup and the rows that could be in a better one, ascending; or nothing if there is no better one.
    fn contenders(&self, lineup: &[u32], value: u64) -> Vec<u32> {
        if self.slots == 0 || self.weights.sum(self.covered) + value == self.weights.total() {
            return Vec::new();
        }
        let most = |&row: &u32| {
            gain(&self.sets.known()[row as usize], self.covered, self.weights)
                + self.sets.pending(row).unwrap_or(0)
        };
        let gains: Vec<_> = self.free.iter().map(most).collect();
        let mut largest = gains.clone();
        largest.sort_unstable_by(|a, b| b.cmp(a));
        let sum = |count: usize| {
            largest
                .iter()
                .take(count)
                .copied()
                .fold(0, u64::saturating_add)
        };
        if sum(self.slots) <= value {
            return Vec::new();
        }
        let needed = value.saturating_sub(sum(self.slots - 1));
        let hopeful = self
            .free
            .iter()
            .zip(gains)
            .filter_map(|(&row, gain)| (gain > needed).then_some(row));
        let mut rows: Vec<_> = hopeful.chain(lineup.iter().copied()).collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    fn cover(&self, rows: &[u32]) -> Cover {
        let (sets, mut partition) = (self.sets.known(), Partition::new(self.weights.customers()));
        rows.iter()
            .for_each(|&row| partition.split(&members(&sets[row as usize])));
        let classes = partition.finish(|customer| {
            if self.covered.contains(customer) {
                0
            } else {
                self.weights.units(customer)
            }
        });
        let representatives = InfluenceSet::from_iter(classes.representatives());
        let part = |rows: &[u32]| {
            let mut cover = Cover::new(&classes);
            for &row in rows {
                // Cutting a set down first pays if it is much larger than what will be left of it.
                let set = &sets[row as usize];
                let items = if set.len() > representatives.len() / 4 {
                    members(&(set & &representatives))
                } else {
                    members(set)
                };
                // What an unfinished search may still find counts as reached by it alone, which can only raise a bound.
                cover.push(&classes, row, self.sets.pending(row).unwrap_or(0), &items);
            }
            cover
        };
        let parts = rows
            .par_chunks(rows.len().div_ceil(rayon::current_num_threads()))
            .map(part);
        parts
            .reduce_with(Cover::joined)
            .unwrap_or_else(|| Cover::new(&classes))
    }
}
