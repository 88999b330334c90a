//! The steps from influence sets to a lineup: pick, bound, improve, describe.

use std::cmp::Reverse;
use std::time::Instant;

use roaring::MultiOps;

use super::bound::{Best, Problem};
use super::exact;
use super::goal::{Goal, SelectError, Size};
use super::greedy::{Picked, greedy};
use super::reasons::{self, Pick};
use super::sets::Sets;
use crate::cancel::{Cancel, Cancelled};
use crate::data::{Decimal, InfluenceSet, Weights};

/// The chosen candidates. Amounts are in [units of weight](Weights), which without weights are
/// customers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lineup {
    /// The included candidates, then the others by gain.
    pub picks: Vec<Pick>,
    /// What they reach together.
    pub reach: u64,
    /// No allowed lineup of this length reaches more.
    pub upper_bound: u64,
    /// What as many candidates would reach if each were chosen by its own influence. BB-RSA cannot
    /// tell.
    pub individual_reach: Option<u64>,
}

impl Lineup {
    /// Whether it is proved that no allowed lineup of this length reaches more.
    pub fn is_optimal(&self) -> bool {
        self.reach == self.upper_bound
    }
}

/// Chooses a lineup and bounds the best possible one. The sets may hold only customers that
/// `weights` has.
pub fn select(
    mut sets: &[InfluenceSet],
    weights: &Weights,
    goal: &Goal,
    cancel: &Cancel,
) -> Result<Lineup, SelectError> {
    select_refining(&mut sets, weights, goal, cancel)
}

/// [`select`] for sets that may be incomplete. It refines them only as far as the greedy picks
/// need.
pub(crate) fn select_refining(
    sets: &mut impl Sets,
    weights: &Weights,
    goal: &Goal,
    cancel: &Cancel,
) -> Result<Lineup, SelectError> {
    let free = goal.free_rows(sets.known().len())?;
    let selection = Selection {
        weights,
        goal,
        cancel,
        free,
    };
    let picked = selection.pick_greedily(sets)?;
    let problem = selection.problem(sets, picked.rows.len());
    let complete = problem
        .choices
        .iter()
        .all(|&row| sets.pending(row).is_none());
    let (best, mut picks) = rayon::join(
        || selection.find_best(sets, &problem, &picked),
        || selection.describe(sets.known(), &picked.rows, complete),
    );
    cancel.check()?;
    if problem.base + best.value > picked.reach && !selection.only_grades() {
        let rows = selection.arrange(sets, &best.rows, picked.rows.len())?;
        picks = selection.describe(sets.known(), &rows, complete);
    }
    Ok(Lineup {
        reach: picks.iter().map(|pick| pick.gain).sum(),
        picks,
        upper_bound: problem.base + best.bound,
        individual_reach: complete.then(|| individual_reach(sets.known(), &problem)),
    })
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
    /// Whether the lineup is given, and is only to be compared with the best.
    fn only_grades(&self) -> bool {
        self.goal.size == Size::Included
    }

    /// The rows that are in every lineup that the bound covers. A graded lineup competes with all
    /// others, so nothing in it is forced.
    fn forced(&self) -> &[u32] {
        if self.only_grades() {
            &[]
        } else {
            &self.goal.include
        }
    }

    /// The included rows, then greedy picks until the goal's size is met.
    fn pick_greedily(&self, sets: &mut impl Sets) -> Result<Picked, SelectError> {
        let weights = self.weights;
        let mut count = 0;
        let mut target = 0;
        match self.goal.size {
            Size::Count(k) => count = k,
            Size::Share(share) => target = share_of(share, weights.total()),
            Size::Included => {}
        }
        let enough = |picks, reach| picks >= count && reach >= target;
        let included = &self.goal.include;
        let picked = greedy(sets, weights, included, &self.free, enough, self.cancel)?;
        if picked.reach < target {
            return Err(SelectError::Unreachable {
                reach: weights.decimal(picked.reach),
                total: weights.decimal(weights.total()),
            });
        }
        Ok(picked)
    }

    /// What is left to choose in a lineup of this length, once the forced rows are in it.
    fn problem(&self, sets: &impl Sets, length: usize) -> Problem<'_> {
        let mut choices = self.free.clone();
        if self.only_grades() {
            choices.extend(&self.goal.include);
            choices.sort_unstable();
        }
        let covered = union(sets.known(), self.forced());
        Problem {
            weights: self.weights,
            base: self.weights.sum(&covered),
            covered,
            choices,
            slots: length - self.forced().len(),
        }
    }

    /// Bounds the problem and, if the goal is exact, searches on from the greedy lineup.
    fn find_best(&self, sets: &impl Sets, problem: &Problem, picked: &Picked) -> Best {
        let deadline = self.deadline();
        let stop = || self.cancel.is_cancelled() || deadline.is_some_and(|at| Instant::now() >= at);
        let mut best = Best::new(
            &picked.rows[self.forced().len()..],
            picked.reach - problem.base,
        );
        if let Some(relaxed) = problem.certify(sets, &mut best, self.goal, stop)
            && self.goal.exact
        {
            exact::search(&relaxed, problem.slots, &mut best, stop);
        }
        best
    }

    /// When an exact search that starts now must end.
    fn deadline(&self) -> Option<Instant> {
        let limit = self.goal.time_limit.filter(|_| self.goal.exact)?;
        Instant::now().checked_add(limit)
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
            self.forced(),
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

fn union(sets: &[InfluenceSet], rows: &[u32]) -> InfluenceSet {
    rows.iter().map(|&row| &sets[row as usize]).union()
}

/// The fewest whole units that make up `share`, which is above 0 and at most 1, of `total`.
fn share_of(share: Decimal, total: u64) -> u64 {
    let scale = 10u128.saturating_pow(share.exponent().min(0).unsigned_abs());
    (share.digits() as u128 * u128::from(total)).div_ceil(scale) as u64
}

fn without(rows: &[u32], gone: &[u32]) -> Vec<u32> {
    let mut gone = gone.to_vec();
    gone.sort_unstable();
    rows.iter()
        .copied()
        .filter(|row| gone.binary_search(row).is_err())
        .collect()
}
