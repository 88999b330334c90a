//! Upper bounds from a Lagrangian relaxation, for maximum coverage and for the value of a launch.
//!
//! Give each element a Lagrange multiplier between 0 and its weight, and each set a
//! *score*: the multipliers in it. A lineup covers at most the residual weight of all elements plus the
//! scores of its sets, so that weight plus the k top scores bounds every lineup.
//!
//! For example, let three sets each cover one shared element of weight 10, and one of their own of
//! weight 1. At full multipliers each scores 11, which bounds two of them by 22. With the shared element
//! free each scores 1, and the bound is 10 + 2, which is exact.
//!
//! Any multipliers do: floats only steer the search for good ones, and the bound itself is summed in
//! integers, so rounding cannot lower it.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::descent::Descent;
use super::packing::Packing;
use crate::select::constraints::Constraints;

/// Multipliers have this many binary places. Weights sum to under 2^50, so a set's score fits 64 bits.
pub(crate) const PLACES: u32 = 12;
/// One unit of weight, as a multiplier.
const UNIT: f64 = (1u64 << PLACES) as f64;
/// Scoring a smaller cover is not worth waking other threads for.
const PARALLEL_FROM: u64 = 1 << 20;
/// Under constraints few sets share the slots in any one step, so it takes more damping.
const NEWEST_PACKED: f32 = 0.3;
/// The shares only steer, so this many bisections make their sum close enough to the slots.
const SHARE_BISECTIONS: u32 = 7;
/// Steps halve whenever they keep failing, until they are too short to matter.
const LEAST_STEP_SIZE: f64 = 1e-3;
/// A longer run can afford more failures before it halves its steps: one more per this many steps,
/// of at most this many.
const STEPS_PER_FAILURE: u64 = 32;
const LONG_RUN: u64 = 400;

/// What a step spends on each element, on each set and on starting, in visits to a set's member.
const WORK_PER_ELEMENT: usize = 4;
const WORK_PER_SET: usize = 8;
const WORK_PER_STEP: usize = 64;

/// The [work](Instance::work) of an instance whose sets have so many members together.
pub(crate) fn step_work(members: usize, elements: usize, sets: usize) -> u64 {
    (members + WORK_PER_ELEMENT * elements + WORK_PER_SET * sets + WORK_PER_STEP) as u64
}

/// Sets to choose among, and the elements that they compete for.
///
/// At any multipliers, a lineup must be worth at most the residual weight plus the scores of its sets.
pub(crate) trait Instance: Sync {
    /// The most that each element can be worth.
    fn weights(&self) -> &[u64];

    fn set_count(&self) -> usize;

    /// On the sets, each of which fits them by itself.
    fn constraints(&self) -> &Constraints;

    /// About the cost of one subgradient step, in visits to a set's member.
    fn work(&self) -> u64;

    /// Multipliers and scores have [`PLACES`] binary places.
    fn score(&self, multipliers: &[u64], set: usize) -> u64;

    /// Takes off each element's slope `share` times the rate at which this set's score rises with
    /// its multiplier.
    fn lower_slopes(&self, multipliers: &[u64], set: usize, share: f32, slopes: &mut [f32]);
}

/// A run of subgradient steps.
#[derive(Clone, Copy)]
pub(crate) struct Steps {
    steps: u64,
    /// The share of the excess over the target that a step aims to remove at first.
    step_size: f64,
    /// The share of the newest subgradient in the direction of a step. The rest damps zigzags.
    newest: f32,
    /// How far below the top scores a set still gets a share of the slots, in parts of the excess per
    /// slot that a step aims to remove.
    share_margin: f64,
}

impl Steps {
    /// For a target that may be out of reach.
    pub(crate) const fn careful(steps: u64) -> Self {
        Self {
            steps,
            step_size: 0.5,
            newest: 0.7,
            share_margin: 4.0,
        }
    }

    /// For a target that must be reached within these few steps, or else is of no use.
    pub(crate) const fn bold(steps: u64) -> Self {
        Self {
            steps,
            step_size: 0.9,
            newest: 0.5,
            share_margin: 7.0,
        }
    }
}

/// Multipliers, and the bound that they give.
#[derive(Clone)]
struct Dual {
    multipliers: Vec<u64>,
    scores: Vec<u64>,
    /// The sets. The first `slots` have the top scores, in descending order.
    ranking: Vec<usize>,
    slots: usize,
    /// What stands in for the ranking, under constraints.
    packing: Option<Packing>,
    /// The bound before rounding.
    value: u128,
}

pub(crate) struct Relaxation {
    /// The best multipliers found.
    best: Dual,
    /// Each set's recent share of the slots: roughly its value in the relaxed optimum.
    usage: Vec<f32>,
}

impl Relaxation {
    /// Starts from these multipliers, none of which may exceed its element's weight.
    pub(crate) fn new(instance: &dyn Instance, slots: usize, multipliers: Vec<u64>) -> Self {
        let best = Dual::new(instance, slots, multipliers);
        let mut usage = vec![0.0; best.scores.len()];
        for &set in best.top_sets() {
            usage[set] = 1.0;
        }
        Self { best, usage }
    }

    pub(crate) fn multipliers(&self) -> &[u64] {
        &self.best.multipliers
    }

    /// A set's score, in whole units.
    pub(crate) fn score(&self, set: usize) -> u64 {
        self.best.scores[set] >> PLACES
    }

    /// The sets that the bound counts. They are a lineup too, often a good one.
    pub(crate) fn top_sets(&self) -> &[usize] {
        self.best.top_sets()
    }

    /// No lineup covers more.
    pub(crate) fn bound(&self) -> u64 {
        whole(self.best.value)
    }

    /// No lineup with this set covers more.
    pub(crate) fn bound_with(&self, set: usize) -> u64 {
        let shortfall = match &self.best.packing {
            Some(packing) => packing.shortfalls[set],
            None => self.best.cutoff().saturating_sub(self.best.scores[set]),
        };
        whole(self.best.value.saturating_sub(shortfall.into()))
    }

    /// The sets that it uses at all, the most used first.
    pub(crate) fn used_sets(&self) -> Vec<usize> {
        let mut used = Vec::from_iter((0..self.usage.len()).filter(|&set| self.usage[set] > 0.0));
        used.sort_by(|&a, &b| self.usage[b].total_cmp(&self.usage[a]));
        used
    }

    /// The sets that could be in a lineup worth more than `target`, ascending, and apart from them
    /// the one to branch on. That has the most `merit`, given its usage.
    pub(crate) fn branch(
        &self,
        target: u64,
        merit: impl Fn(usize, f32) -> f32,
    ) -> Option<(usize, Vec<usize>)> {
        let mut open = Vec::from_iter(0..self.usage.len());
        open.retain(|&set| self.bound_with(set) > target);
        let merits = open.iter().map(|&set| (set, merit(set, self.usage[set])));
        let (choice, _) = merits.max_by(|a, b| a.1.total_cmp(&b.1))?;
        open.retain(|&set| set != choice);
        Some((choice, open))
    }

    /// Takes subgradient steps, until the bound is down to `target` or `stop` says
    /// so. Returns the work done.
    pub(crate) fn improve(
        &mut self,
        instance: &dyn Instance,
        target: u64,
        pace: Steps,
        stop: impl Fn() -> bool,
    ) -> u64 {
        let Steps {
            steps,
            mut step_size,
            ..
        } = pace;
        let allowed_failures = 1 + steps.min(LONG_RUN) / STEPS_PER_FAILURE;
        let mut trial = self.best.clone();
        let mut shares = Vec::new();
        let mut descent = Descent::new(instance.weights(), &trial.multipliers);
        let mut failures = 0;
        for step in 0..steps {
            if self.bound() <= target || step_size < LEAST_STEP_SIZE || stop() {
                return step * instance.work();
            }
            let excess = (trial.value as f64 / UNIT - target as f64).max(1.0);
            let margin = pace.share_margin * step_size * excess / trial.slots as f64;
            trial.share_slots(margin, &mut shares);
            let newest = match trial.packing {
                _ if step == 0 => 1.0,
                Some(_) => NEWEST_PACKED,
                None => pace.newest,
            };
            descent.turn(instance, &trial.multipliers, &shares, newest);
            for (usage, &share) in self.usage.iter_mut().zip(&shares) {
                *usage += newest * (share - *usage) / 2.0;
            }
            if !descent.step(step_size * excess) {
                return step * instance.work();
            }
            descent.write_multipliers(instance.weights(), &mut trial.multipliers);
            trial.evaluate(instance);
            failures += 1;
            if trial.value < self.best.value {
                self.best.copy_from(&trial);
                failures = 0;
            } else if failures > allowed_failures {
                step_size /= 2.0;
                failures = 0;
            }
        }
        steps * instance.work()
    }
}

impl Dual {
    fn new(instance: &dyn Instance, slots: usize, multipliers: Vec<u64>) -> Self {
        let sets = instance.set_count();
        let mut dual = Self {
            multipliers,
            scores: Vec::new(),
            ranking: (0..sets).collect(),
            slots: slots.min(sets),
            packing: None,
            value: 0,
        };
        dual.evaluate(instance);
        dual
    }

    /// Takes over another dual of the same problem, without allocating.
    fn copy_from(&mut self, other: &Self) {
        self.multipliers.clone_from(&other.multipliers);
        self.scores.clone_from(&other.scores);
        self.ranking.clone_from(&other.ranking);
        self.packing.clone_from(&other.packing);
        self.value = other.value;
    }

    fn top_sets(&self) -> &[usize] {
        match &self.packing {
            Some(packing) => &packing.lineup,
            None => &self.ranking[..self.slots],
        }
    }

    /// The least of the top scores.
    fn cutoff(&self) -> u64 {
        self.top_sets().last().map_or(0, |&last| self.scores[last])
    }

    /// Brings the scores, the ranking and the value up to date with the multipliers.
    fn evaluate(&mut self, instance: &dyn Instance) {
        let sets = 0..instance.set_count();
        let score = |set| instance.score(&self.multipliers, set);
        self.scores.clear();
        if instance.work() < PARALLEL_FROM {
            self.scores.extend(sets.map(score));
        } else {
            self.scores.par_extend(sets.into_par_iter().map(score));
        }

        let mut residual = 0;
        for (weight, multiplier) in instance.weights().iter().zip(&self.multipliers) {
            residual += (weight << PLACES) - multiplier;
        }
        self.value = u128::from(residual) + self.rank(instance);
    }

    /// Returns the most that the scores of a lineup add up to.
    fn rank(&mut self, instance: &dyn Instance) -> u128 {
        let scores = self.scores.as_slice();
        if !instance.constraints().is_empty() {
            let packing = Packing::new(scores, instance.constraints(), self.slots);
            return self.packing.insert(packing).value;
        }
        // A total order, and a sorted front, keep results independent of the sorting algorithm.
        let rank = |&set: &usize| (Reverse(scores[set]), set);
        if self.slots < self.ranking.len() {
            self.ranking.select_nth_unstable_by_key(self.slots, rank);
        }
        self.ranking[..self.slots].sort_unstable_by_key(rank);
        let top = self.top_sets().iter().map(|&set| u128::from(scores[set]));
        top.sum()
    }

    /// Shares the slots out among the sets whose scores are within `margin` of the top ones.
    /// Counting only those would make the multipliers chase a different few sets at every step.
    fn share_slots(&self, margin: f64, shares: &mut Vec<f32>) {
        shares.clear();
        if let Some(packing) = &self.packing {
            shares.resize(self.scores.len(), 0.0);
            for &(set, share) in &packing.mix {
                shares[set] += share;
            }
            return;
        }
        let cutoff = self.cutoff() as f64;
        let scale = 1.0 / (margin * UNIT);
        // Scores fit `i64`, which converts to a float in one instruction.
        let lead = |&score: &u64| ((score as i64 as f64 - cutoff) * scale) as f32;
        shares.extend(self.scores.iter().map(lead));
        let lift = least_lift(shares, self.slots);
        for share in shares {
            *share = (*share + lift).clamp(0.0, 1.0);
        }
    }
}

/// About the least that must be added to every set's lead over the cutoff for the leads, each kept
/// between 0 and 1, to fill the slots.
fn least_lift(leads: &[f32], slots: usize) -> f32 {
    let near: Vec<_> = leads.iter().copied().filter(|&lead| lead > -1.0).collect();
    let mut lift = 1.0;
    for bit in 1..=SHARE_BISECTIONS {
        let step = 1.0 / (1 << bit) as f32;
        let shares = near.iter().map(|lead| (lead + lift - step).clamp(0.0, 1.0));
        if shares.sum::<f32>() >= slots as f32 {
            lift -= step;
        }
    }
    lift
}

/// Lineups cover whole units, so a bound may be rounded down.
fn whole(value: u128) -> u64 {
    u64::try_from(value >> PLACES).unwrap_or(u64::MAX)
}
