//! Upper bounds from the Lagrangian relaxation of maximum coverage.
//!
//! Give each element a price between 0 and its weight, and each set a *score*: the prices in it. A
//! lineup covers at most the unpriced weight of all elements plus the scores of its sets, so that
//! weight plus the k top scores bounds every lineup. Any prices do: floats only steer the search
//! for good ones, and the bound itself is summed in integers, so rounding cannot lower it.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::cover::Cover;
use super::packing::Packing;
use super::partition::Classes;

/// Prices have this many binary places. Weights sum to under 2^50, so a set's score fits 64 bits.
const PLACES: u32 = 12;
/// One unit of weight, as a price.
const UNIT: f64 = (1u64 << PLACES) as f64;
/// Scoring a smaller cover is not worth waking other threads for.
const PARALLEL_FROM: u64 = 1 << 20;
/// The share of the newest subgradient in the direction of a step. The rest damps zigzags.
const NEWEST: f32 = 0.7;
/// Under constraints few sets share the slots in any one step, so it takes more damping.
const NEWEST_PACKED: f32 = 0.3;
/// How far below the top scores a set still gets a share of the slots, in parts of the excess per
/// slot that a step aims to remove.
const SHARE_MARGIN: f64 = 4.0;
/// The shares only steer, so this many bisections make their sum close enough to the slots.
const SHARE_BISECTIONS: u32 = 7;
/// The share of the excess over the target that a step aims to remove. The target may be out of
/// reach, so it starts at half, and it halves whenever steps keep failing, until they are too short
/// to matter.
const FIRST_STEP_SIZE: f64 = 0.5;
const LEAST_STEP_SIZE: f64 = 1e-3;
/// A longer run can afford more failures before it halves its steps: one more per this many steps,
/// of at most this many.
const STEPS_PER_FAILURE: u64 = 32;
const LONG_RUN: u64 = 400;

/// Prices, and the bound that they give.
#[derive(Clone)]
struct Pricing {
    prices: Vec<u64>,
    scores: Vec<u64>,
    /// The sets. The first `slots` have the top scores, in descending order.
    ranking: Vec<usize>,
    slots: usize,
    /// What stands in for the ranking, under constraints.
    packing: Option<Packing>,
    /// The bound before rounding.
    value: u128,
}

pub(in crate::select) struct Relaxation {
    /// The best prices found.
    best: Pricing,
    /// Each set's recent share of the slots: roughly its value in the relaxed optimum.
    pub(in crate::select) usage: Vec<f32>,
}

impl Relaxation {
    /// Starts from whichever prices are best: none on what `lineup` covers twice, none, or full
    /// ones.
    pub(in crate::select) fn new(cover: &Cover, slots: usize, lineup: &[usize]) -> Self {
        let full: Vec<_> = cover
            .weights
            .iter()
            .map(|weight| weight << PLACES)
            .collect();
        let mut overlaps_free = full.clone();
        let mut seen = vec![false; full.len()];
        for &element in lineup.iter().flat_map(|&set| cover.members(set)) {
            if seen[element as usize] {
                overlaps_free[element as usize] = 0;
            }
            seen[element as usize] = true;
        }
        let mut best = Pricing::new(cover, slots, overlaps_free);
        for prices in [vec![0; full.len()], full] {
            let other = Pricing::new(cover, slots, prices);
            if other.value < best.value {
                best = other;
            }
        }
        Self::starting_at(best)
    }

    /// Carries the prices over to a restriction of the problem.
    pub(in crate::select) fn inherit(
        &self,
        cover: &Cover,
        slots: usize,
        classes: &Classes,
    ) -> Self {
        let mut prices = vec![0; cover.weights.len()];
        for (old, price) in self.best.prices.iter().enumerate() {
            if let Some(element) = classes.element(old) {
                prices[element as usize] += price;
            }
        }
        Self::starting_at(Pricing::new(cover, slots, prices))
    }

    /// Starts from each element's price, in whole units of weight times `1 / scale`.
    pub(in crate::select) fn from_prices(
        cover: &Cover,
        slots: usize,
        prices: &[u64],
        scale: u64,
    ) -> Self {
        let price = |&scaled: &u64| ((u128::from(scaled) << PLACES) / u128::from(scale)) as u64;
        Self::starting_at(Pricing::new(
            cover,
            slots,
            prices.iter().map(price).collect(),
        ))
    }

    /// An element's price as a share of its weight.
    pub(in crate::select) fn price_share(&self, cover: &Cover, element: u32) -> f64 {
        let element = element as usize;
        self.best.prices[element] as f64 / (cover.weights[element] << PLACES) as f64
    }

    /// A set's score, in whole units.
    pub(in crate::select) fn score(&self, set: usize) -> u64 {
        self.best.scores[set] >> PLACES
    }

    fn starting_at(best: Pricing) -> Self {
        let mut usage = vec![0.0; best.scores.len()];
        for &set in best.top_sets() {
            usage[set] = 1.0;
        }
        Self { best, usage }
    }

    /// The sets that the bound counts. They are a lineup too, often a good one.
    pub(in crate::select) fn top_sets(&self) -> &[usize] {
        self.best.top_sets()
    }

    /// No lineup covers more.
    pub(in crate::select) fn bound(&self) -> u64 {
        whole(self.best.value)
    }

    /// No lineup with this set covers more.
    pub(in crate::select) fn bound_with(&self, set: usize) -> u64 {
        let shortfall = match &self.best.packing {
            Some(packing) => packing.shortfalls[set],
            None => self.best.cutoff().saturating_sub(self.best.scores[set]),
        };
        whole(self.best.value.saturating_sub(shortfall.into()))
    }

    /// Takes up to `steps` subgradient steps, until the bound is down to `target` or `stop` says
    /// so.
    pub(in crate::select) fn improve(
        &mut self,
        cover: &Cover,
        target: u64,
        steps: u64,
        stop: impl Fn() -> bool,
    ) {
        let allowed_failures = 1 + steps.min(LONG_RUN) / STEPS_PER_FAILURE;
        let mut trial = self.best.clone();
        let mut shares = Vec::new();
        let mut direction = vec![0f32; cover.weights.len()];
        let mut step_size = FIRST_STEP_SIZE;
        let mut failures = 0;
        for step in 0..steps {
            if self.bound() <= target || step_size < LEAST_STEP_SIZE || stop() {
                break;
            }
            let excess = (trial.value as f64 / UNIT - target as f64).max(1.0);
            let margin = SHARE_MARGIN * step_size * excess / trial.slots as f64;
            trial.share_slots(margin, &mut shares);
            let newest = match trial.packing {
                _ if step == 0 => 1.0,
                Some(_) => NEWEST_PACKED,
                None => NEWEST,
            };
            turn(&mut direction, cover, &shares, newest);
            for (usage, &share) in self.usage.iter_mut().zip(&shares) {
                *usage += newest * (share - *usage) / 2.0;
            }
            if !trial.move_prices(cover, &direction, step_size * excess) {
                break;
            }
            trial.evaluate(cover);
            failures += 1;
            if trial.value < self.best.value {
                self.best.copy_from(&trial);
                failures = 0;
            } else if failures > allowed_failures {
                step_size /= 2.0;
                failures = 0;
            }
        }
    }
}

impl Pricing {
    fn new(cover: &Cover, slots: usize, prices: Vec<u64>) -> Self {
        let sets = cover.sets.len();
        let mut pricing = Self {
            prices,
            scores: Vec::new(),
            ranking: (0..sets).collect(),
            slots: slots.min(sets),
            packing: None,
            value: 0,
        };
        pricing.evaluate(cover);
        pricing
    }

    /// Takes over another pricing of the same problem, without allocating.
    fn copy_from(&mut self, other: &Self) {
        self.prices.clone_from(&other.prices);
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

    /// Brings the scores, the ranking and the value up to date with the prices.
    fn evaluate(&mut self, cover: &Cover) {
        let sets = 0..cover.sets.len();
        let score = |set| score(cover, &self.prices, set);
        self.scores.clear();
        if cover.work() < PARALLEL_FROM {
            self.scores.extend(sets.map(score));
        } else {
            self.scores.par_extend(sets.into_par_iter().map(score));
        }

        let mut unpriced = 0;
        for (weight, price) in cover.weights.iter().zip(&self.prices) {
            unpriced += (weight << PLACES) - price;
        }
        self.value = u128::from(unpriced) + self.rank(cover);
    }

    /// Returns the most that the scores of a lineup add up to.
    fn rank(&mut self, cover: &Cover) -> u128 {
        let scores = self.scores.as_slice();
        if !cover.constraints.is_empty() {
            let packing = Packing::new(scores, &cover.constraints, self.slots);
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
    /// Counting only those would make the prices chase a different few sets at every step.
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

    /// Polyak's step: as far as would lower the bound by `drop`, were it linear. Returns whether
    /// any price can move.
    fn move_prices(&mut self, cover: &Cover, direction: &[f32], drop: f64) -> bool {
        let mut norm = 0.0;
        for ((&price, &weight), &slope) in self.prices.iter().zip(&cover.weights).zip(direction) {
            let free = ((slope > 0.0) & (price < weight << PLACES)) | ((slope < 0.0) & (price > 0));
            norm += (weight * u64::from(free)) as i64 as f64 * f64::from(slope * slope);
        }
        if norm == 0.0 {
            return false;
        }
        for ((price, &weight), &slope) in self.prices.iter_mut().zip(&cover.weights).zip(direction)
        {
            let full = (weight << PLACES) as i64;
            let change = (drop / norm * f64::from(slope)).clamp(-1.0, 1.0) * full as f64;
            *price = (*price as i64).saturating_add(change as i64).clamp(0, full) as u64;
        }
        true
    }
}

/// What only this set covers, at its full weight, plus the prices of its elements.
#[inline]
fn score(cover: &Cover, prices: &[u64], set: usize) -> u64 {
    let mut score = cover.sets[set].private << PLACES;
    for &element in cover.members(set) {
        score += prices[element as usize];
    }
    score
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

/// Blends a subgradient into `direction`: prices fall on what the shares cover more than once, and
/// rise on what they cover less.
fn turn(direction: &mut [f32], cover: &Cover, shares: &[f32], newest: f32) {
    for slope in direction.iter_mut() {
        *slope = *slope * (1.0 - newest) + newest;
    }
    for (set, &share) in shares.iter().enumerate() {
        if share > 0.0 {
            for &element in cover.members(set) {
                direction[element as usize] -= newest * share;
            }
        }
    }
}

/// Lineups cover whole units, so a bound may be rounded down.
fn whole(value: u128) -> u64 {
    u64::try_from(value >> PLACES).unwrap_or(u64::MAX)
}
