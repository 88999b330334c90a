//! Upper bounds from a Lagrangian relaxation, for maximum coverage and for the value of a launch.
//!
//! The sum of the k largest sets is a bound, but a loose one, because it counts an element once for
//! each set that has it. The relaxation gives each element a Lagrange multiplier between 0 and its
//! weight. A set's *score* is the sum of its elements' multipliers, and the *residual* is the sum
//! of `weight - multiplier` over all elements. Then:
//!
//! ```text
//! bound = residual + the k highest scores
//! ```
//!
//! **Invariant.** This is a bound for any multipliers. An element that a lineup covers is counted
//! in full: `weight - multiplier` in the residual, and `multiplier` in at least one score. So
//! floats may steer the search for good multipliers (see `descent`). The bound itself is summed in
//! integers, where rounding cannot make it too low.
//!
//! **Eliminating candidates.** A lineup that has a set from outside the top k must do without one
//! of the top k. Its bound is therefore lower by the set's *reduced cost*: the k-th highest score
//! less the set's own. If that bound does not exceed the incumbent, the set can be dropped.
//!
//! **Example.** Let k = 2, with five elements of weight 1:
//!
//! ```text
//! multipliers        residual   {a,b,c}  {a,b,d}  {a,b,e}  {a,b}   bound
//! all 1                  0         3        3        3       2       6
//! 0 for a and b          2         1        1        1       0       4
//! ```
//!
//! The first two sets cover 4, so the second line proves them best. The last set has a reduced cost
//! of 1 there, so no lineup with it covers more than 3.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::descent::Descent;
use super::packing::Packing;
use crate::select::constraints::Constraints;

/// Multipliers are fixed-point numbers with this many binary places. Weights sum to under 2^50, so
/// a set's score fits 64 bits.
pub(crate) const PLACES: u32 = 12;
/// One unit of weight, as a multiplier.
const UNIT: f64 = (1u64 << PLACES) as f64;
/// Scoring a smaller cover is not worth waking other threads for.
const PARALLEL_FROM: u64 = 1 << 20;
/// Replaces `Steps::newest` under constraints. Few sets then share the slots in any one step, so
/// the subgradients vary more and need more damping.
const NEWEST_PACKED: f32 = 0.3;
/// Bisections in `least_lift`. The shares only steer the descent, so their sum need not equal the
/// number of slots exactly.
const SHARE_BISECTIONS: u32 = 7;
/// The step size halves after repeated failures to lower the bound. Below this size, the run ends.
const LEAST_STEP_SIZE: f64 = 1e-3;
/// A run tolerates one more failure before halving for every `STEPS_PER_FAILURE` steps of its
/// length. Steps beyond `LONG_RUN` do not count.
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
/// An implementation must ensure that, for any multipliers, a lineup is worth at most the residual
/// plus the scores of its sets.
pub(crate) trait Instance: Sync {
    /// The most that each element can be worth.
    fn weights(&self) -> &[u64];

    fn set_count(&self) -> usize;

    /// The constraints, indexed by set. Each set satisfies them when picked alone.
    fn constraints(&self) -> &Constraints;

    /// About the cost of one subgradient step, in visits to a set's member.
    fn work(&self) -> u64;

    /// Multipliers and scores have [`PLACES`] binary places.
    fn score(&self, multipliers: &[u64], set: usize) -> u64;

    /// Subtracts from each element's slope `share` times the derivative of this set's score with
    /// respect to that element's multiplier.
    fn lower_slopes(&self, multipliers: &[u64], set: usize, share: f32, slopes: &mut [f32]);
}

/// A run of subgradient steps.
#[derive(Clone, Copy)]
pub(crate) struct Steps {
    steps: u64,
    /// The initial step size: the fraction of `bound - target` that one step aims to remove.
    step_size: f64,
    /// The share of the newest subgradient in the direction of a step. The rest damps zigzags.
    newest: f32,
    /// Scales the margin of `share_slots`. Its unit is the decrease that a step aims for, divided
    /// by the number of slots.
    share_margin: f64,
}

impl Steps {
    /// Short steps, for lowering the bound as far as possible when the target may be unattainable.
    pub(crate) const fn careful(steps: u64) -> Self {
        Self {
            steps,
            step_size: 0.5,
            newest: 0.7,
            share_margin: 4.0,
        }
    }

    /// Long steps, for pruning a node: there, a bound only helps if it falls to the target quickly.
    pub(crate) const fn bold(steps: u64) -> Self {
        Self {
            steps,
            step_size: 0.9,
            newest: 0.5,
            share_margin: 7.0,
        }
    }
}

/// A solution of the Lagrangian dual: multipliers, and the bound that they give.
#[derive(Clone)]
struct Dual {
    multipliers: Vec<u64>,
    scores: Vec<u64>,
    /// The sets. The first `slots` have the top scores, in descending order.
    ranking: Vec<usize>,
    slots: usize,
    /// Under constraints, this is used instead of `ranking`.
    packing: Option<Packing>,
    /// The bound before rounding.
    value: u128,
}

/// The state of a search for multipliers that make the bound low.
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

    /// The sets with any usage, the most used first.
    pub(crate) fn used_sets(&self) -> Vec<usize> {
        let mut used = Vec::from_iter((0..self.usage.len()).filter(|&set| self.usage[set] > 0.0));
        used.sort_by(|&a, &b| self.usage[b].total_cmp(&self.usage[a]));
        used
    }

    /// Eliminates the sets that can be in no lineup worth more than `target`. Of the rest, returns
    /// the one to branch on, which has the highest `merit(set, usage)`, and the others in ascending
    /// order. Returns `None` if no set is left.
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

    /// Takes subgradient steps until they run out, the bound is down to `target`, or `stop` returns
    /// true. Returns the work done.
    ///
    /// A step can raise the bound, so the steps move a trial solution, and `best` keeps the lowest
    /// bound seen.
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

    /// Copies another solution of the same instance, without allocating.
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

    /// Gives each set a share of a slot, from 0 to 1, so that the shares about fill the slots. A
    /// share rises linearly with the score, over a range of `margin` around the cutoff.
    ///
    /// This smooths the subgradient. If only the top sets counted, each step would push those few
    /// down, and others with nearly the same scores would take their place.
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

/// Finds by bisection about the least `lift` for which the sum of `clamp(lead + lift, 0, 1)` is at
/// least `slots`. A set's lead is its score less the cutoff, in units of the margin.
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
