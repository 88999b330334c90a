//! Selection from sets that are all in memory. It knows no constraints.

use std::borrow::Cow;

use super::bound::{Best, Problem};
use super::exact;
use super::goal::{Goal, SelectError, Target};
use super::greedy::{Picked, greedy};
use super::lineup::Lineup;
use super::options::{SelectOptions, SelectStep};
use super::pipeline::{Selection, Strategy, without};
use super::reasons::{self, Pick};
use super::sets::Sets;
use super::watch::Watch;
use crate::data::{InfluenceSet, Weights};

/// Selects from sets that may be incomplete, and refines them only as far as the greedy picks need.
/// `free` has the rows that are neither included nor excluded.
pub(crate) fn select_refining(
    sets: &mut dyn Sets,
    weights: &Weights,
    goal: &Goal,
    free: &[u32],
    options: &SelectOptions,
) -> Result<Lineup, SelectError> {
    let selection = Selection {
        weights,
        goal,
        options,
        free,
    };
    selection.run(&mut Held {
        selection,
        sets,
        lineup: Vec::new(),
        described: None,
        are_complete: false,
    })
}

/// Bounds the problem and, if the goal is exact, searches for a better lineup than `best`.
pub(super) fn find_best(
    sets: &dyn Sets,
    problem: &Problem,
    goal: &Goal,
    best: &mut Best,
    watch: &Watch,
) {
    if let Some(relaxed) = problem.certify(sets, best, goal, || watch.must_stop())
        && goal.exact
    {
        exact::search(&relaxed, problem.slots, best, watch);
    }
}

struct Held<'a> {
    selection: Selection<'a>,
    sets: &'a mut dyn Sets,
    /// The latest lineup, and its picks once they are described.
    lineup: Vec<u32>,
    described: Option<Vec<Pick>>,
    /// Whether the set of every candidate that could be chosen is complete.
    are_complete: bool,
}

impl Held<'_> {
    fn pick_greedily(&mut self, first: &[u32], target: &Target) -> Result<Picked, SelectError> {
        let picked = greedy(
            self.sets,
            self.selection.weights,
            first,
            &without(self.selection.free, first),
            &|picks, reach| target.is_met(picks, reach),
            &self.selection.options.cancel,
        )?;
        self.lineup.clone_from(&picked.rows);
        self.described = None;
        Ok(picked)
    }

    /// Only complete sets can show which row would replace a pick.
    fn reasons(&self, rows: &[u32]) -> Vec<Pick> {
        let unpicked = if self.are_complete {
            without(self.selection.free, rows)
        } else {
            Vec::new()
        };
        reasons::describe(self.sets.known(), self.selection.weights, rows, &unpicked)
    }
}

impl Strategy for Held<'_> {
    fn pick(&mut self) -> Result<Picked, SelectError> {
        let Selection { weights, goal, .. } = self.selection;
        let first_step = SelectStep::Picking { picks: 0, reach: 0 };
        self.selection.options.report(first_step);
        let target = goal.target(weights);
        let picked = self.pick_greedily(&goal.include, &target)?;
        target.check(picked.reach, weights)?;
        Ok(picked)
    }

    fn pick_after(&mut self, first: &[u32], length: usize) -> Result<Picked, SelectError> {
        self.pick_greedily(first, &Goal::top(length).target(self.selection.weights))
    }

    fn sets(&mut self, rows: &[u32]) -> Result<Vec<&InfluenceSet>, SelectError> {
        let known = self.sets.known();
        Ok(rows.iter().map(|&row| &known[row as usize]).collect())
    }

    /// The greedy lineup is usually the final one, so another thread describes it meanwhile.
    fn close_gap(
        &mut self,
        problem: &Problem,
        best: &mut Best,
        watch: &mut Watch,
    ) -> Result<(), SelectError> {
        let is_complete = |&row: &u32| self.sets.pending(row).is_none();
        self.are_complete = problem.choices.iter().all(is_complete);
        let ((), picks) = rayon::join(
            || find_best(self.sets, problem, self.selection.goal, best, watch),
            || self.reasons(&self.lineup),
        );
        self.described = Some(picks);
        Ok(())
    }

    fn describe(&mut self, rows: &[u32]) -> Result<Vec<Pick>, SelectError> {
        Ok(self.described.take().unwrap_or_else(|| self.reasons(rows)))
    }

    fn influence(&self) -> Option<Cow<'_, [u64]>> {
        let weight = |set| self.selection.weights.sum(set);
        self.are_complete
            .then(|| self.sets.known().iter().map(weight).collect())
    }
}
