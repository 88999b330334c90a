//! The steps from sets that are all in memory to a lineup: pick, bound, improve, describe.

use std::cmp::Reverse;

use roaring::MultiOps;

use super::bound::{Best, Problem};
use super::constraints::Constraints;
use super::exact;
use super::goal::{Goal, SelectError};
use super::greedy::{Picked, greedy};
use super::lineup::Lineup;
use super::options::{SelectOptions, SelectStep};
use super::reasons::{self, Pick};
use super::sets::Sets;
use super::watch::Watch;
use crate::cancel::{Cancel, Cancelled};
use crate::data::{InfluenceSet, Weights};

/// Selects from sets that may be incomplete, and refines them only as far as the greedy picks need.
/// `free` has the rows that are neither included nor excluded. It knows no [`Constraints`].
pub(crate) fn select_refining(
    sets: &mut impl Sets,
    weights: &Weights,
    goal: &Goal,
    free: Vec<u32>,
    options: &SelectOptions,
) -> Result<Lineup, SelectError> {
    let cancel = &options.cancel;
    let selection = Selection {
        weights,
        goal,
        cancel,
        free,
    };
    options.report(SelectStep::Picking { picks: 0, reach: 0 });
    let picked = selection.pick_greedily(sets)?;
    let problem = selection.problem(sets, picked.rows.len());
    let complete = problem
        .choices
        .iter()
        .all(|&row| sets.pending(row).is_none());
    options.report(SelectStep::Bounding);
    let watch = Watch::new(goal, options, problem.base);
    let mut best = Best::new(
        &picked.rows[goal.forced().len()..],
        picked.reach - problem.base,
    );
    let ((), mut picks) = rayon::join(
        || find_best(sets, &problem, goal, &mut best, &watch),
        || selection.describe(sets.known(), &picked.rows, complete),
    );
    cancel.check()?;
    let cutoff = watch.cutoff(best.value, best.bound);
    if problem.base + best.value > picked.reach && !goal.only_grades() {
        let rows = selection.arrange(sets, &best.rows, picked.rows.len())?;
        picks = selection.describe(sets.known(), &rows, complete);
    }
    Ok(Lineup {
        reach: picks.iter().map(|pick| pick.gain).sum(),
        picks,
        upper_bound: problem.base + best.bound,
        individual_reach: complete.then(|| individual_reach(sets.known(), &problem)),
        cutoff,
        bounds_by_length: Vec::new(),
    })
}

/// Bounds the problem and, if the goal is exact, searches on from the rows in `best`.
pub(super) fn find_best(
    sets: &impl Sets,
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

/// What the steps of one selection share.
struct Selection<'a> {
    weights: &'a Weights,
    goal: &'a Goal,
    cancel: &'a Cancel,
    /// The rows that are neither included nor excluded.
    free: Vec<u32>,
}

impl Selection<'_> {
    /// The included rows, then greedy picks until the goal's size is met.
    fn pick_greedily(&self, sets: &mut impl Sets) -> Result<Picked, SelectError> {
        let weights = self.weights;
        let target = self.goal.target(weights);
        let enough = |picks, reach| target.is_met(picks, reach);
        let included = &self.goal.include;
        let picked = greedy(sets, weights, included, &self.free, enough, self.cancel)?;
        target.check(picked.reach, weights)?;
        Ok(picked)
    }

    /// What is left to choose in a lineup of this length, once the forced rows are in it.
    fn problem(&self, sets: &impl Sets, length: usize) -> Problem<'_> {
        let covered = union(sets.known(), self.goal.forced());
        Problem {
            weights: self.weights,
            base: self.weights.sum(&covered),
            covered,
            choices: self.goal.choices(&self.free),
            slots: length - self.goal.forced().len(),
            constraints: Constraints::default(),
        }
    }

    /// Makes a lineup of the exact search's rows: the forced ones, those by gain, then greedy picks
    /// for any slots that it left empty.
    fn arrange(
        &self,
        sets: &mut impl Sets,
        rows: &[u32],
        length: usize,
    ) -> Result<Vec<u32>, Cancelled> {
        let weights = self.weights;
        let ordered = greedy(
            sets,
            weights,
            self.goal.forced(),
            rows,
            |_, _| false,
            self.cancel,
        )?
        .rows;
        let rest = without(&self.free, &ordered);
        let full = |picks, _| picks == length;
        Ok(greedy(sets, weights, &ordered, &rest, full, self.cancel)?.rows)
    }

    /// Says why each row is picked. Only complete sets can show which would replace it.
    fn describe(&self, sets: &[InfluenceSet], rows: &[u32], complete: bool) -> Vec<Pick> {
        let unpicked = if complete {
            without(&self.free, rows)
        } else {
            Vec::new()
        };
        reasons::describe(sets, self.weights, rows, &unpicked)
    }
}

/// What the lineup reaches if its slots go to the largest sets.
fn individual_reach(sets: &[InfluenceSet], problem: &Problem) -> u64 {
    let weights = problem.weights;
    let mut ranked = problem.choices.clone();
    ranked.sort_by_cached_key(|&row| Reverse(weights.sum(&sets[row as usize])));
    weights.sum(&(union(sets, &ranked[..problem.slots]) | &problem.covered))
}

pub(super) fn union(sets: &[InfluenceSet], rows: &[u32]) -> InfluenceSet {
    rows.iter().map(|&row| &sets[row as usize]).union()
}

pub(super) fn without(rows: &[u32], gone: &[u32]) -> Vec<u32> {
    let mut gone = gone.to_vec();
    gone.sort_unstable();
    rows.iter()
        .copied()
        .filter(|row| gone.binary_search(row).is_err())
        .collect()
}
