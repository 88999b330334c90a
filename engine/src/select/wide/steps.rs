//! The steps from scores to a lineup: pick, bound, improve, describe.

use super::gains::Gains;
use super::pool::Pool;
use super::prices::{Priced, Pricer};
use super::prove::{prove, search_pool};
use super::ranking::{running_sums, top_rows, with_scores};
use super::replacements::describe;
use crate::data::Weights;
use crate::select::bound::{Best, Problem};
use crate::select::goal::{Goal, SelectError, Size};
use crate::select::held::union;
use crate::select::lineup::Lineup;
use crate::select::options::{SelectOptions, SelectStep};
use crate::select::reasons::Pick;
use crate::select::sizes::{BYTES_PER_PAIR, Sizes};
use crate::select::source::SetSource;
use crate::select::watch::Watch;

/// The least effort on the prices before an exact search, since they decide which sets it needs.
const EXACT_EFFORT: u32 = 8;

/// `free` has the rows that are neither included nor excluded, and `influence` every row's score.
/// With `holds_all`, the bound is found on every set at once.
pub(in crate::select) fn select(
    source: &dyn SetSource,
    weights: &Weights,
    goal: &Goal,
    free: Vec<u32>,
    influence: &[u64],
    holds_all: bool,
    options: &SelectOptions,
) -> Result<Lineup, SelectError> {
    let mut wide = Wide {
        source,
        weights,
        goal,
        influence,
        options,
        pool: Pool::new(source),
        free,
    };
    let (mut picked, mut gains) = wide.pick()?;

    options.report(SelectStep::Bounding);
    let problem = wide.problem(picked.rows.len())?;
    let mut watch = Watch::new(goal, options, problem.base);
    let mut best = Best::new(
        &picked.rows[goal.forced().len()..],
        picked.reach - problem.base,
    );
    let mut priced = None;
    best.bound = wide.plain_bound(&problem, &mut gains, best.value)?;
    if best.value < best.bound && holds_all {
        wide.pool.fetch(&problem.choices)?;
        search_pool(&mut wide.pool, &problem, goal, &mut best, &watch)?;
    } else if best.value < best.bound {
        priced = Some(wide.price(&problem, &gains, &mut best, &watch)?);
    }
    if let Some(priced) = priced
        .as_ref()
        .filter(|_| goal.exact && best.value < best.bound)
    {
        watch.show(best.value, best.bound);
        if !watch.must_stop() {
            let sizes = Sizes::new(influence, weights);
            prove(
                &mut wide.pool,
                &problem,
                priced,
                sizes,
                goal,
                &mut best,
                &mut watch,
            )?;
        }
    }
    options.cancel.check()?;
    let cutoff = watch.cutoff(best.value, best.bound);

    options.report(SelectStep::Describing);
    if problem.base + best.value > picked.reach && !goal.only_grades() {
        let length = goal.forced().len() + problem.slots;
        (picked, gains) = wide.arrange(&best.rows, length)?;
    }
    let picks = describe(&mut wide, &mut gains, &picked.rows)?;
    let upper_bound = problem.base + best.bound;
    Ok(Lineup {
        reach: picked.reach,
        upper_bound,
        individual_reach: wide.individual_reach(&problem)?,
        cutoff,
        bounds_by_length: wide.bounds_by_length(&problem, &picks, priced.as_ref(), upper_bound),
        picks,
    })
}

/// What the steps of one selection share.
pub(super) struct Wide<'a> {
    pub(super) source: &'a dyn SetSource,
    pub(super) weights: &'a Weights,
    pub(super) goal: &'a Goal,
    pub(super) influence: &'a [u64],
    pub(super) options: &'a SelectOptions,
    pub(super) pool: Pool<'a>,
    pub(super) free: Vec<u32>,
}

impl<'a> Wide<'a> {
    /// What is left to choose in a lineup of this length, once the forced rows are in it.
    fn problem(&mut self, length: usize) -> Result<Problem<'a>, SelectError> {
        let forced = self.goal.forced();
        let places = self.pool.fetch(forced)?;
        let covered = union(&self.pool.sets, &places);
        let constraints = &self.goal.constraints;
        let choices = self.goal.choices(&self.free);
        let slots = match self.goal.size {
            // Other picks than greedy's may leave room for more.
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

    /// No lineup adds more than its sets hold, or more to one that adds `value` than their gains.
    fn plain_bound(
        &self,
        problem: &Problem,
        gains: &mut Gains,
        value: u64,
    ) -> Result<u64, SelectError> {
        gains.best(1)?;
        let top_sum = |scores: &[u64]| {
            let largest = top_rows(&problem.choices, scores, problem.slots);
            running_sums(&largest)[problem.slots]
        };
        let plain = top_sum(self.influence).min(u128::from(value) + top_sum(&gains.at_most));
        Ok(plain.min(problem.uncovered().into()) as u64)
    }

    /// Lowers `best.bound` to what prices can prove.
    fn price(
        &mut self,
        problem: &Problem,
        gains: &Gains,
        best: &mut Best,
        watch: &Watch,
    ) -> Result<Priced, SelectError> {
        let mut effort = self.goal.bound_effort;
        let mut room = u64::MAX;
        if self.goal.exact {
            effort = effort.max(EXACT_EFFORT);
            // The other half is for the sets that the prices leave in the running.
            room = self.goal.memory_limit / BYTES_PER_PAIR / 2;
        }
        let pricer = Pricer {
            source: self.source,
            problem,
            influence: self.influence,
            value: best.value,
            lineup: &best.rows,
            effort: effort.into(),
            room,
        };
        // Half way between influence and gain, which are the scores at the two plainest prices.
        let halfway = self.influence.iter().zip(&gains.at_most);
        let halfway: Vec<_> = halfway.map(|(influence, gain)| influence + gain).collect();
        let ranked = with_scores(&problem.choices, &halfway);
        let priced = pricer.price(&mut self.pool, ranked, watch)?;
        best.bound = priced.bound(problem.slots).clamp(best.value, best.bound);
        Ok(priced)
    }

    /// What the lineup reaches if its slots go to the largest sets.
    fn individual_reach(&mut self, problem: &Problem) -> Result<Option<u64>, SelectError> {
        if !problem.constraints.is_empty() {
            return Ok(None);
        }
        let largest = top_rows(&problem.choices, self.influence, problem.slots);
        let places = self
            .pool
            .fetch(&Vec::from_iter(largest.iter().map(|one| one.row())))?;
        let reached = union(&self.pool.sets, &places) | &problem.covered;
        Ok(Some(self.weights.sum(&reached)))
    }

    fn bounds_by_length(
        &self,
        problem: &Problem,
        picks: &[Pick],
        priced: Option<&Priced>,
        upper_bound: u64,
    ) -> Vec<u64> {
        let mut bounds = Vec::new();
        let mut reach = 0;
        for pick in &picks[..self.goal.forced().len()] {
            reach += pick.gain;
            bounds.push(reach);
        }
        let largest = running_sums(&top_rows(&problem.choices, self.influence, problem.slots));
        for (slots, &sum) in largest.iter().enumerate().skip(1) {
            let by_prices = priced.map_or(u64::MAX, |priced| priced.bound(slots));
            let adds = sum.min(by_prices.min(upper_bound - problem.base).into());
            bounds.push(problem.base + adds as u64);
        }
        bounds.truncate(picks.len());
        bounds
    }
}
