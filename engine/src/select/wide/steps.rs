//! The steps from scores to a lineup: pick, bound, improve, describe.

use super::gains::Gains;
use super::pool::Pool;
use super::prices::{Priced, Pricer};
use super::prove::prove;
use super::ranking::{running_sums, top, with_scores};
use super::replacements::describe;
use crate::data::Weights;
use crate::select::bound::{Best, Problem};
use crate::select::goal::{Goal, SelectError, Target};
use crate::select::greedy::{Picked, greedy};
use crate::select::held::{union, without};
use crate::select::lineup::Lineup;
use crate::select::options::{SelectOptions, SelectStep};
use crate::select::reasons::Pick;
use crate::select::sizes::{BYTES_PER_PAIR, Sizes};
use crate::select::source::SetSource;
use crate::select::watch::Watch;

/// With each pick, the pool gets the set of the next best, which is likely to be its replacement.
const SETS_PER_PICK: usize = 2;
/// The least effort on the prices before an exact search, since they decide which sets it needs.
const EXACT_EFFORT: u32 = 8;

/// `free` has the rows that are neither included nor excluded, and `influence` every row's score.
pub(in crate::select) fn select(
    source: &dyn SetSource,
    weights: &Weights,
    goal: &Goal,
    free: Vec<u32>,
    influence: &[u64],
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
    let target = goal.target(weights);
    let (mut picked, mut gains) = wide.pick_greedily(&goal.include, &target)?;
    target.check(picked.reach, weights)?;

    options.report(SelectStep::Bounding);
    let problem = wide.problem(picked.rows.len())?;
    let mut watch = Watch::new(goal, options, problem.base);
    let mut best = Best::new(
        &picked.rows[goal.forced().len()..],
        picked.reach - problem.base,
    );
    let priced = wide.bound(&problem, &mut gains, &mut best, &watch)?;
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
        (picked, gains) = wide.arrange(&best.rows, picked.rows.len())?;
    }
    let unpicked = without(&wide.free, &picked.rows);
    let pool = &mut wide.pool;
    let picks = describe(
        source,
        weights,
        influence,
        pool,
        &mut gains,
        &picked.rows,
        &unpicked,
    )?;
    let upper_bound = problem.base + best.bound;
    Ok(Lineup {
        reach: picked.reach,
        upper_bound,
        individual_reach: Some(wide.individual_reach(&problem)?),
        cutoff,
        bounds_by_length: wide.bounds_by_length(&problem, &picks, priced.as_ref(), upper_bound),
        picks,
    })
}

/// What the steps of one selection share.
struct Wide<'a> {
    source: &'a dyn SetSource,
    weights: &'a Weights,
    goal: &'a Goal,
    influence: &'a [u64],
    options: &'a SelectOptions,
    pool: Pool<'a>,
    free: Vec<u32>,
}

impl<'a> Wide<'a> {
    /// kGSA: the rows `first`, then those of largest gain until the target is met.
    fn pick_greedily(
        &mut self,
        first: &[u32],
        target: &Target,
    ) -> Result<(Picked, Gains<'a>), SelectError> {
        let mut gains = Gains::new(
            self.source,
            self.weights,
            self.influence,
            without(&self.free, first),
        );
        let mut rows = first.to_vec();
        for (&row, place) in first.iter().zip(self.pool.fetch(first)?) {
            gains.cover(row, &self.pool.sets[place as usize]);
        }
        let mut reach = self.weights.sum(&gains.covered);
        while !target.is_met(rows.len(), reach) {
            self.options.cancel.check()?;
            let picks = rows.len();
            self.options.report(SelectStep::Picking { picks, reach });
            let best = gains.best(SETS_PER_PICK)?;
            let Some(pick) = best.first().filter(|pick| pick.score > 0) else {
                // Nothing adds anything, so the earliest rows fill the lineup.
                let mut rest = without(&self.free, &rows);
                rest.truncate(target.picks.saturating_sub(picks));
                gains.drop_rows(&rest);
                rows.extend(rest);
                break;
            };
            let places = self
                .pool
                .fetch(&Vec::from_iter(best.iter().map(|one| one.row())))?;
            gains.cover(pick.row(), &self.pool.sets[places[0] as usize]);
            rows.push(pick.row());
            reach += pick.score;
        }
        Ok((Picked { rows, reach }, gains))
    }

    /// What is left to choose in a lineup of this length, once the forced rows are in it.
    fn problem(&mut self, length: usize) -> Result<Problem<'a>, SelectError> {
        let forced = self.pool.fetch(self.goal.forced())?;
        let covered = union(&self.pool.sets, &forced);
        Ok(Problem {
            weights: self.weights,
            base: self.weights.sum(&covered),
            covered,
            choices: self.goal.choices(&self.free),
            slots: length - forced.len(),
        })
    }

    /// Raises `best.bound` to what can be proved. Returns the prices, unless none were needed.
    fn bound(
        &mut self,
        problem: &Problem,
        gains: &mut Gains,
        best: &mut Best,
        watch: &Watch,
    ) -> Result<Option<Priced>, SelectError> {
        // No lineup adds more than its sets hold, or more to this one than their gains.
        gains.best(1)?;
        let top_sum = |scores: &[u64]| {
            let largest = top(with_scores(&problem.choices, scores), problem.slots);
            running_sums(&largest)[problem.slots]
        };
        let plain = top_sum(self.influence).min(u128::from(best.value) + top_sum(&gains.at_most));
        best.bound = plain.min(problem.uncovered().into()) as u64;
        if best.bound == best.value {
            return Ok(None);
        }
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
        Ok(Some(priced))
    }

    /// Makes a lineup of the exact search's rows: the forced ones, those by gain, then greedy picks
    /// for any slots that it left empty.
    fn arrange(&mut self, rows: &[u32], length: usize) -> Result<(Picked, Gains<'a>), SelectError> {
        // Ties go to the earliest row, so the sets stand in the order of their rows.
        let mut all = [self.goal.forced(), rows].concat();
        all.sort_unstable();
        let places = self.pool.fetch(&all)?;
        let sets: Vec<_> = places
            .iter()
            .map(|&place| self.pool.sets[place as usize].clone())
            .collect();
        let indexes = |rows: &[u32]| {
            let index = |&row: &u32| all.partition_point(|&other| other < row) as u32;
            Vec::from_iter(rows.iter().map(index))
        };
        let first = indexes(self.goal.forced());
        let cancel = &self.options.cancel;
        let ordered = greedy(
            &mut sets.as_slice(),
            self.weights,
            &first,
            &indexes(rows),
            |_, _| false,
            cancel,
        )?;
        let ordered: Vec<_> = ordered
            .rows
            .iter()
            .map(|&index| all[index as usize])
            .collect();
        self.pick_greedily(&ordered, &Goal::top(length).target(self.weights))
    }

    /// What the lineup reaches if its slots go to the largest sets.
    fn individual_reach(&mut self, problem: &Problem) -> Result<u64, SelectError> {
        let largest = top(with_scores(&problem.choices, self.influence), problem.slots);
        let places = self
            .pool
            .fetch(&Vec::from_iter(largest.iter().map(|one| one.row())))?;
        Ok(self
            .weights
            .sum(&(union(&self.pool.sets, &places) | &problem.covered)))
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
        for pick in &picks[..picks.len() - problem.slots] {
            reach += pick.gain;
            bounds.push(reach);
        }
        let largest = running_sums(&top(
            with_scores(&problem.choices, self.influence),
            problem.slots,
        ));
        for (slots, &sum) in largest.iter().enumerate().skip(1) {
            let by_prices = priced.map_or(u64::MAX, |priced| priced.bound(slots));
            let adds = sum.min(by_prices.min(upper_bound - problem.base).into());
            bounds.push(problem.base + adds as u64);
        }
        bounds
    }
}
