//! Cuts a selection problem down to what matters, and bounds its best lineup.

use rayon::prelude::*;

use super::cover::Cover;
use super::lagrangian::{Instance, Relaxation, Steps};
use super::partition::{Classes, Partition};
use crate::data::{InfluenceSet, Weights, members};
use crate::select::constraints::Constraints;
use crate::select::goal::Goal;
use crate::select::greedy::gain;
use crate::select::sets::Sets;

/// The default effort, in visits to a set's member: this much, plus this much per customer reached
/// by a candidate. Finding such a pair costs the search far more.
const BASE_WORK: u64 = 400_000;
const WORK_PER_PAIR: u64 = 8;
/// The least subgradient steps before an exact search, whose every node starts from these multipliers.
const EXACT_STEPS: u64 = 400;
/// Intersecting a set with the representatives pays once the set is larger than one in this many of
/// them. A smaller one is quicker to unpack whole.
const INTERSECT_RATIO: u64 = 4;

/// Choosing `slots` of the rows `choices`, to add to what is `covered` already.
pub(in crate::select) struct Problem<'a> {
    pub(in crate::select) weights: &'a Weights,
    pub(in crate::select) covered: InfluenceSet,
    /// The weight of `covered`.
    pub(in crate::select) base: u64,
    pub(in crate::select) choices: Vec<u32>,
    pub(in crate::select) slots: usize,
    /// By row, with what is left of the budget. Each choice fits them by itself.
    pub(in crate::select) constraints: Constraints,
}

/// The best rows known for a problem's slots, what they add, and the most that any could add.
pub(in crate::select) struct Best {
    pub(in crate::select) rows: Vec<u32>,
    pub(in crate::select) value: u64,
    pub(in crate::select) bound: u64,
}

impl Best {
    /// Rows that are taken to be the best, until [`Problem::certify`] finds room for better.
    pub(in crate::select) fn new(rows: &[u32], value: u64) -> Self {
        Self {
            rows: rows.to_vec(),
            value,
            bound: value,
        }
    }
}

/// What a bound was found on, for an exact search to go on from.
pub(in crate::select) struct Relaxed {
    pub(in crate::select) cover: Cover,
    pub(in crate::select) relaxation: Relaxation,
    /// The best rows known, as sets of the cover.
    pub(in crate::select) lineup: Vec<usize>,
}

impl Problem<'_> {
    /// Raises `best.bound` to what can be proved. Returns nothing if it is plain that no lineup is
    /// better.
    pub(in crate::select) fn certify(
        &self,
        sets: &dyn Sets,
        best: &mut Best,
        goal: &Goal,
        stop: impl Fn() -> bool,
    ) -> Option<Relaxed> {
        let contenders = self.contenders(sets, best)?;
        let mut partition = Partition::new(self.weights.customers());
        for &row in &contenders {
            partition.split(&members(&sets.known()[row as usize]));
        }
        let (cover, _) = self.cover(sets, &contenders, partition);
        let set_of = |row| contenders.binary_search(row).ok();
        let lineup: Vec<_> = best.rows.iter().filter_map(set_of).collect();
        let mut relaxation = cover.relax(self.slots, &lineup);
        let steps = Steps::careful(steps(sets, &cover, goal));
        relaxation.improve(&cover, best.value, steps, stop);
        best.bound = relaxation.bound().clamp(best.value, self.uncovered());
        Some(Relaxed {
            cover,
            relaxation,
            lineup,
        })
    }

    pub(in crate::select) fn uncovered(&self) -> u64 {
        self.weights.total() - self.base
    }

    /// The best rows known and those that could be in a better lineup, ascending, if there can be
    /// one.
    fn contenders(&self, sets: &dyn Sets, best: &Best) -> Option<Vec<u32>> {
        if self.slots == 0 || best.value == self.uncovered() {
            return None;
        }
        let mut gains = Vec::with_capacity(self.choices.len());
        for &row in &self.choices {
            let known = gain(&sets.known()[row as usize], &self.covered, self.weights);
            gains.push(known + sets.pending(row).unwrap_or(0));
        }
        let mut largest = gains.clone();
        largest.sort_unstable_by(|a, b| b.cmp(a));
        if sum_of_first(&largest, self.slots) <= best.value {
            return None;
        }
        // A row must make up what the largest others leave.
        let others = sum_of_first(&largest, self.slots - 1);
        let needed = best.value.saturating_sub(others);
        let mut rows = best.rows.clone();
        for (&row, gain) in self.choices.iter().zip(gains) {
            if gain > needed {
                rows.push(row);
            }
        }
        rows.sort_unstable();
        rows.dedup();
        Some(rows)
    }

    /// The sets of these rows over merged customers, and how those were merged. The partition of the
    /// customers must have been split by just these sets.
    pub(in crate::select) fn cover(
        &self,
        sets: &dyn Sets,
        rows: &[u32],
        mut partition: Partition,
    ) -> (Cover, Classes) {
        partition.leave_out(&members(&self.covered));
        let classes = partition.finish(|customer| self.weights.units(customer));
        let representatives = InfluenceSet::from_iter(classes.representatives());
        let mut cover = rows
            .par_chunks(rows.len().div_ceil(rayon::current_num_threads()).max(1))
            .map(|rows| partial_cover(sets, rows, &classes, &representatives))
            .reduce_with(Cover::joined)
            .unwrap_or_else(|| Cover::new(&classes));
        cover.constraints = self.constraints.of_rows(rows.iter().copied());
        (cover, classes)
    }
}

fn partial_cover(
    sets: &dyn Sets,
    rows: &[u32],
    classes: &Classes,
    representatives: &InfluenceSet,
) -> Cover {
    let mut cover = Cover::new(classes);
    for &row in rows {
        let set = &sets.known()[row as usize];
        let items = if set.len() > representatives.len() / INTERSECT_RATIO {
            members(&(set & representatives))
        } else {
            members(set)
        };
        // What an unfinished search may still find counts as reached by it alone, which can only
        // raise a bound.
        cover.push(classes, row, sets.pending(row).unwrap_or(0), &items);
    }
    cover
}

/// The subgradient steps that the goal's effort pays for.
fn steps(sets: &dyn Sets, cover: &Cover, goal: &Goal) -> u64 {
    let pairs: u64 = sets.known().iter().map(InfluenceSet::len).sum();
    let work = (BASE_WORK + WORK_PER_PAIR * pairs).saturating_mul(goal.bound_effort.into());
    let steps = work / cover.work();
    if goal.exact {
        steps.max(EXACT_STEPS)
    } else {
        steps
    }
}

fn sum_of_first(gains: &[u64], count: usize) -> u64 {
    let first = gains.iter().take(count).copied();
    first.fold(0, u64::saturating_add)
}
