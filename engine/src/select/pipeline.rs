//! The steps of every selection: pick greedily, bound, improve, describe.

use std::borrow::Cow;

use roaring::MultiOps;

use super::bound::{Best, Problem};
use super::goal::{Goal, SelectError, Size};
use super::greedy::{Picked, gain, greedy};
use super::lineup::Lineup;
use super::options::{SelectOptions, SelectStep};
use super::ranking::top_rows;
use super::reasons::Pick;
use super::watch::Watch;
use crate::data::{InfluenceSet, Weights};

/// The parts of those steps that depend on whether every set is in memory.
pub(super) trait Strategy {
    /// The included rows, then greedy picks until the goal's size is met.
    fn pick(&mut self) -> Result<Picked, SelectError>;

    /// The rows `first`, then greedy picks up to this length.
    fn pick_after(&mut self, first: &[u32], length: usize) -> Result<Picked, SelectError>;

    fn sets(&mut self, rows: &[u32]) -> Result<Vec<&InfluenceSet>, SelectError>;

    /// Bounds the problem and, if the goal is exact, searches for a better lineup than `best`.
    fn close_gap(
        &mut self,
        problem: &Problem,
        best: &mut Best,
        watch: &mut Watch,
    ) -> Result<(), SelectError>;

    /// Says why each row of the latest lineup is picked, and which would replace it.
    fn describe(&mut self, rows: &[u32]) -> Result<Vec<Pick>, SelectError>;

    /// Each row's influence, or `None` if a lineup cannot be chosen by influence alone.
    fn influence(&self) -> Option<Cow<'_, [u64]>>;

    /// As in [`Lineup::bounds_by_length`].
    fn bounds_by_length(&self, _problem: &Problem, _picks: &[Pick], _bound: u64) -> Vec<u64> {
        Vec::new()
    }
}

/// What is asked of one selection.
#[derive(Clone, Copy)]
pub(super) struct Selection<'a> {
    pub(super) weights: &'a Weights,
    pub(super) goal: &'a Goal,
    pub(super) options: &'a SelectOptions,
    /// The rows that are neither included nor excluded.
    pub(super) free: &'a [u32],
}

impl<'a> Selection<'a> {
    pub(super) fn run(self, strategy: &mut dyn Strategy) -> Result<Lineup, SelectError> {
        let Self { goal, options, .. } = self;
        let forced = goal.forced().len();
        let mut picked = strategy.pick()?;
        if options.is_resample && !goal.exact {
            return Ok(bare_lineup(&picked));
        }

        options.report(SelectStep::Bounding);
        let problem = self.problem(strategy, picked.rows.len())?;
        let mut watch = Watch::new(goal, options, problem.base);
        let mut best = Best::new(&picked.rows[forced..], picked.reach - problem.base);
        strategy.close_gap(&problem, &mut best, &mut watch)?;
        options.cancel.check()?;
        let cutoff = watch.cutoff(best.value, best.bound);

        if problem.base + best.value > picked.reach && !goal.only_grades() {
            picked = self.arrange(strategy, &best.rows, forced + problem.slots)?;
        }
        if options.is_resample {
            return Ok(bare_lineup(&picked));
        }
        let picks = strategy.describe(&picked.rows)?;
        let upper_bound = problem.base + best.bound;
        Ok(Lineup {
            reach: picked.reach,
            upper_bound,
            individual_reach: self.individual_reach(strategy, &problem)?,
            cutoff,
            bounds_by_length: strategy.bounds_by_length(&problem, &picks, upper_bound),
            picks,
        })
    }

    /// What is left to choose in a lineup of this length, once the forced rows are in it.
    fn problem(
        self,
        strategy: &mut dyn Strategy,
        length: usize,
    ) -> Result<Problem<'a>, SelectError> {
        let forced = self.goal.forced();
        let covered = strategy.sets(forced)?.union();
        let constraints = &self.goal.constraints;
        let choices = self.goal.choices(self.free);
        let slots = match self.goal.size {
            // Under constraints, another lineup may be longer than the greedy one.
            Size::Count(k) if !constraints.is_empty() => {
                (k - forced.len()).min(constraints.room_beside(forced).most_of(&choices))
            }
            _ => length - forced.len(),
        };
        let spent = forced.iter().map(|&row| constraints.cost(row)).sum();
        Ok(Problem {
            weights: self.weights,
            base: self.weights.sum(&covered),
            covered,
            choices,
            slots,
            constraints: constraints.clone().less(spent),
        })
    }

    /// Orders `rows` into a lineup: the forced picks, then `rows` by gain, then greedy picks for
    /// any slots that are left. Under a budget, a row that adds nobody is dropped.
    pub(super) fn arrange(
        self,
        strategy: &mut dyn Strategy,
        rows: &[u32],
        length: usize,
    ) -> Result<Picked, SelectError> {
        // Ties go to the earliest row, so the sets stand in the order of their rows.
        let mut all = [self.goal.forced(), rows].concat();
        all.sort_unstable();
        let sets = Vec::from_iter(strategy.sets(&all)?.into_iter().cloned());
        let first = places_in(&all, self.goal.forced());
        let ordered = greedy(
            &mut sets.as_slice(),
            self.weights,
            &first,
            &places_in(&all, rows),
            &|_, _| false,
            &self.options.cancel,
        )?;
        let mut covered = InfluenceSet::new();
        let mut kept = Vec::new();
        for (rank, &place) in ordered.rows.iter().enumerate() {
            let set = &sets[place as usize];
            let is_idle = rank >= first.len() && gain(set, &covered, self.weights) == 0;
            if !(is_idle && self.goal.constraints.has_budget()) {
                kept.push(all[place as usize]);
            }
            covered |= set;
        }
        strategy.pick_after(&kept, length)
    }

    /// What the lineup reaches if its slots go to the largest sets.
    fn individual_reach(
        self,
        strategy: &mut dyn Strategy,
        problem: &Problem,
    ) -> Result<Option<u64>, SelectError> {
        let Some(influence) = strategy.influence() else {
            return Ok(None);
        };
        let largest = top_rows(&problem.choices, &influence, problem.slots);
        let rows = Vec::from_iter(largest.iter().map(|one| one.row()));
        let reached = strategy.sets(&rows)?.union() | &problem.covered;
        Ok(Some(self.weights.sum(&reached)))
    }
}

/// A lineup that only names its picks, and proves nothing.
fn bare_lineup(picked: &Picked) -> Lineup {
    let pick = |&candidate: &u32| Pick {
        candidate,
        ..Pick::default()
    };
    Lineup {
        picks: picked.rows.iter().map(pick).collect(),
        reach: picked.reach,
        upper_bound: u64::MAX,
        individual_reach: None,
        cutoff: None,
        bounds_by_length: Vec::new(),
    }
}

/// The positions of these rows in `all`, which is ascending and contains them.
fn places_in(all: &[u32], rows: &[u32]) -> Vec<u32> {
    let place = |&row: &u32| all.partition_point(|&other| other < row) as u32;
    rows.iter().map(place).collect()
}

pub(super) fn without(rows: &[u32], gone: &[u32]) -> Vec<u32> {
    let mut gone = gone.to_vec();
    gone.sort_unstable();
    rows.iter()
        .copied()
        .filter(|row| gone.binary_search(row).is_err())
        .collect()
}
