//! Reduces a selection problem, and bounds its best lineup.
//!
//! 1. Drop each candidate that could not beat the incumbent even beside the largest other sets,
//!    with no overlap. If k = 3, the incumbent reaches 100 and the two largest sets have 45 and 40,
//!    a candidate needs more than 15. The *contenders* are those that remain.
//! 2. Merge the customers whom the same contenders reach, which gives a `Cover`.
//! 3. Lower the cover's Lagrangian bound by subgradient steps.
//!
//! The number of steps comes from counted work, in proportion to the size of the sets, and not from
//! a clock. So the same input always gives the same bound.

use rayon::prelude::*;

use super::cover::Cover;
use super::lagrangian::{Instance, Relaxation, Steps};
use super::partition::{Classes, Partition};
use crate::data::{InfluenceSet, Weights, members};
use crate::select::constraints::Constraints;
use crate::select::goal::Goal;
use crate::select::greedy::gain;
use crate::select::sets::Sets;

/// The work allowed at an effort of 1, in visits to a set's member: `BASE_WORK`, plus
/// `WORK_PER_PAIR` for each customer of each set. Finding such a pair costs the search far more.
const BASE_WORK: u64 = 400_000;
const WORK_PER_PAIR: u64 = 8;
/// The minimum number of subgradient steps before an exact search, since all of its nodes inherit
/// the resulting multipliers.
const EXACT_STEPS: u64 = 400;
/// Intersecting a set with the representatives pays once the set is larger than one in this many of
/// them. A smaller one is quicker to unpack whole.
const INTERSECT_RATIO: u64 = 4;

/// The problem of choosing `slots` of the rows `choices`, to add the most to the customers who are
/// `covered` already.
pub(in crate::select) struct Problem<'a> {
    pub(in crate::select) weights: &'a Weights,
    pub(in crate::select) covered: InfluenceSet,
    /// The weight of `covered`.
    pub(in crate::select) base: u64,
    pub(in crate::select) choices: Vec<u32>,
    pub(in crate::select) slots: usize,
    /// Indexed by row, with the budget that the forced picks leave. Each choice satisfies them when
    /// picked alone.
    pub(in crate::select) constraints: Constraints,
}

/// The incumbent for a problem's slots, the weight that it adds, and an upper bound on the weight
/// that any lineup adds.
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

/// The cover and the multipliers behind a bound. An exact search starts from them.
pub(in crate::select) struct Relaxed {
    pub(in crate::select) cover: Cover,
    pub(in crate::select) relaxation: Relaxation,
    /// The best rows known, as sets of the cover.
    pub(in crate::select) lineup: Vec<usize>,
}

impl Problem<'_> {
    /// Sets `best.bound` to a proved upper bound. Returns `None`, and leaves `best` alone, if no
    /// relaxation is needed to see that the incumbent is optimal.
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

    /// The incumbent's rows and all rows that could be in a better lineup, ascending. Returns
    /// `None` if there can be no better lineup.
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
        // The other slots add at most `others`, so a row must add the rest of the incumbent's
        // value.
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

    /// Builds the cover of these rows' sets, and returns it with the classes of merged customers.
    /// `partition` must have been split by exactly these sets.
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
        // The customers that an unfinished search has not decided count as private to this set,
        // which can only raise a bound.
        cover.push(classes, row, sets.pending(row).unwrap_or(0), &items);
    }
    cover
}

/// The number of subgradient steps, which is proportional to the goal's effort. An effort of 10
/// comes close to the best bound that the relaxation can give.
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
