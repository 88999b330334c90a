//! The steps of a selection that has every score, and fetches the few sets that it needs.

use std::borrow::Cow;

use super::column_generation::{ColumnGenerator, DualBound};
use super::gains::Gains;
use super::picking::Merit;
use super::pool::Pool;
use super::prove::{prove, search_pool};
use crate::data::InfluenceSet;
use crate::select::bound::{Best, Problem};
use crate::select::goal::{Goal, SelectError};
use crate::select::greedy::Picked;
use crate::select::lineup::Lineup;
use crate::select::options::SelectStep;
use crate::select::pipeline::{Selection, Strategy};
use crate::select::ranking::{running_sums, top_rows, with_scores};
use crate::select::reasons::Pick;
use crate::select::sizes::{BYTES_PER_PAIR, Sizes};
use crate::select::source::SetSource;
use crate::select::watch::Watch;

/// The minimum effort for column generation before an exact search, since the multipliers decide
/// how many sets that search needs.
const EXACT_EFFORT: u32 = 8;

/// `influence` has every row's score. With `holds_all`, the bound is found on every set at once.
pub(in crate::select) fn select(
    selection: Selection,
    source: &dyn SetSource,
    influence: &[u64],
    holds_all: bool,
) -> Result<Lineup, SelectError> {
    selection.run(&mut Wide {
        selection,
        source,
        influence,
        holds_all,
        pool: Pool::new(source),
        gains: Gains::new(source, selection.weights, &[], Vec::new()),
        dual: None,
    })
}

pub(super) struct Wide<'a> {
    pub(super) selection: Selection<'a>,
    pub(super) source: &'a dyn SetSource,
    pub(super) influence: &'a [u64],
    holds_all: bool,
    pub(super) pool: Pool<'a>,
    /// What each candidate would add to the latest lineup.
    pub(super) gains: Gains<'a>,
    dual: Option<DualBound>,
}

impl Strategy for Wide<'_> {
    fn pick(&mut self) -> Result<Picked, SelectError> {
        self.pick_within_constraints()
    }

    fn pick_after(&mut self, first: &[u32], length: usize) -> Result<Picked, SelectError> {
        let target = Goal::top(length).target(self.selection.weights);
        let (picked, gains) = self.pick_greedily(first, &target, Merit::Gain)?;
        self.gains = gains;
        Ok(picked)
    }

    fn sets(&mut self, rows: &[u32]) -> Result<Vec<&InfluenceSet>, SelectError> {
        let places = self.pool.fetch(rows)?.into_iter();
        Ok(places
            .map(|place| &self.pool.sets[place as usize])
            .collect())
    }

    fn close_gap(
        &mut self,
        problem: &Problem,
        best: &mut Best,
        watch: &mut Watch,
    ) -> Result<(), SelectError> {
        let Selection { weights, goal, .. } = self.selection;
        best.bound = self.plain_bound(problem, best.value)?;
        if best.value < best.bound && self.holds_all {
            self.pool.fetch(&problem.choices)?;
            search_pool(&mut self.pool, problem, goal, best, watch)?;
        } else if best.value < best.bound {
            self.dual = Some(self.generate_columns(problem, best, watch)?);
        }
        if let Some(dual) = &self.dual
            && goal.exact
            && best.value < best.bound
        {
            watch.show(best.value, best.bound);
            if !watch.must_stop() {
                let sizes = Sizes::new(self.influence, weights);
                prove(&mut self.pool, problem, dual, sizes, goal, best, watch)?;
            }
        }
        // Report now that the exact search is over, since the remaining steps make further passes.
        self.selection.options.report(SelectStep::Describing);
        Ok(())
    }

    fn describe(&mut self, rows: &[u32]) -> Result<Vec<Pick>, SelectError> {
        self.with_replacements(rows)
    }

    /// `None` under constraints, where the largest sets need not form an allowed lineup.
    fn influence(&self) -> Option<Cow<'_, [u64]>> {
        let is_free = self.selection.goal.constraints.is_empty();
        is_free.then_some(self.influence.into())
    }

    fn bounds_by_length(&self, problem: &Problem, picks: &[Pick], upper_bound: u64) -> Vec<u64> {
        let mut bounds = Vec::new();
        let mut reach = 0;
        for pick in &picks[..self.selection.goal.forced().len()] {
            reach += pick.gain;
            bounds.push(reach);
        }
        let largest = running_sums(&top_rows(&problem.choices, self.influence, problem.slots));
        for (slots, &sum) in largest.iter().enumerate().skip(1) {
            let by_multipliers = self
                .dual
                .as_ref()
                .map_or(u64::MAX, |dual| dual.bound(slots));
            let adds = sum.min(by_multipliers.min(upper_bound - problem.base).into());
            bounds.push(problem.base + adds as u64);
        }
        bounds.truncate(picks.len());
        bounds
    }
}

impl Wide<'_> {
    /// The least of three bounds that need no multipliers: the sum of the top influences, the
    /// current lineup's `value` plus the top gains (by submodularity), and the uncovered weight.
    fn plain_bound(&mut self, problem: &Problem, value: u64) -> Result<u64, SelectError> {
        self.gains.best(1)?;
        let top_sum = |scores: &[u64]| {
            let largest = top_rows(&problem.choices, scores, problem.slots);
            running_sums(&largest)[problem.slots]
        };
        let plain = top_sum(self.influence).min(u128::from(value) + top_sum(&self.gains.at_most));
        Ok(plain.min(problem.uncovered().into()) as u64)
    }

    /// Lowers `best.bound` to what multipliers can prove.
    fn generate_columns(
        &mut self,
        problem: &Problem,
        best: &mut Best,
        watch: &Watch,
    ) -> Result<DualBound, SelectError> {
        let mut effort = self.selection.goal.bound_effort;
        let mut room = u64::MAX;
        if self.selection.goal.exact {
            effort = effort.max(EXACT_EFFORT);
            // Keep half of the memory for the sets that `prove` will fetch.
            room = self.selection.goal.memory_limit / BYTES_PER_PAIR / 2;
        }
        let generator = ColumnGenerator {
            source: self.source,
            problem,
            influence: self.influence,
            value: best.value,
            lineup: &best.rows,
            effort: effort.into(),
            room,
        };
        // Rank by influence plus gain. Influence is the score if every multiplier is the full
        // weight, and gain is the score if the covered customers' multipliers are 0.
        let halfway = self.influence.iter().zip(&self.gains.at_most);
        let halfway: Vec<_> = halfway.map(|(influence, gain)| influence + gain).collect();
        let ranked = with_scores(&problem.choices, &halfway);
        let dual = generator.run(&mut self.pool, ranked, watch)?;
        best.bound = dual.bound(problem.slots).clamp(best.value, best.bound);
        Ok(dual)
    }
}
