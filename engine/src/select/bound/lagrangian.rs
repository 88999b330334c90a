//! Upper bounds from the Lagrangian relaxation of maximum coverage.
//!
//! Give each element a price between 0 and its weight. A lineup covers at most the unpriced weight of all elements plus
//! the prices in each of its sets, so that weight plus the k dearest sets bounds every lineup. Any prices do: floats
//! only steer the search for good ones, and the bound itself is summed in integers, so rounding cannot lower it.

use rayon::prelude::*;

use super::cover::Cover;
use super::partition::Classes;

/// Prices have this many binary places. Weights sum to under 2^50, so a set's score fits 64 bits.
const PLACES: u32 = 12;
/// Scoring a smaller cover is not worth waking other threads for.
const PARALLEL_FROM: u64 = 1 << 20;
/// The share of the newest subgradient in the direction of a step.
const NEWEST: f32 = 0.7;
/// How far below the dearest a set still gets a share, in parts of the excess per slot that a step aims to remove.
const BLUR: f64 = 4.0;

pub(in crate::select) struct Relaxation {
    /// The best prices found.
    prices: Vec<u64>,
    /// What those prices give: each set's score, the sets from dearest down, and the bound before rounding.
    scores: Vec<u64>,
    ranking: Vec<usize>,
    value: u128,
    slots: usize,
    /// Each set's recent share of the slots: roughly its value in the relaxed optimum.
    pub(in crate::select) usage: Vec<f32>,
}

impl Relaxation {
    /// Starts from whichever prices are best: full ones, none, or none on what `lineup` covers twice.
    pub(in crate::select) fn new(cover: &Cover, slots: usize, lineup: &[usize]) -> Self {
        let full: Vec<_> = cover
            .weights
            .iter()
            .map(|weight| weight << PLACES)
            .collect();
        let (mut overlaps_free, mut seen) = (full.clone(), vec![false; full.len()]);
        for &element in lineup.iter().flat_map(|&set| cover.members(set)) {
            if std::mem::replace(&mut seen[element as usize], true) {
                overlaps_free[element as usize] = 0;
            }
        }
        let [a, b, c] =
            [overlaps_free, vec![0; full.len()], full].map(|prices| Self::at(cover, slots, prices));
        [b, c].into_iter().fold(a, |best, other| {
            if other.value < best.value {
                other
            } else {
                best
            }
        })
    }

    /// Carries the prices over to a restriction of the problem.
    pub(in crate::select) fn inherit(
        &self,
        cover: &Cover,
        slots: usize,
        classes: &Classes,
    ) -> Self {
        let mut prices = vec![0; cover.weights.len()];
        for (old, price) in self.prices.iter().enumerate() {
            classes
                .element(old)
                .into_iter()
                .for_each(|element| prices[element as usize] += price);
        }
        Self::at(cover, slots, prices)
    }

    fn at(cover: &Cover, slots: usize, prices: Vec<u64>) -> Self {
        let sets = cover.sets.len();
        let slots = slots.min(sets);
        let mut new = Self {
            prices,
            scores: Vec::new(),
            ranking: (0..sets).collect(),
            value: 0,
            slots,
            usage: vec![0.0; sets],
        };
        new.evaluate(cover);
        new.dearest()
            .to_vec()
            .into_iter()
            .for_each(|set| new.usage[set] = 1.0);
        new
    }

    fn evaluate(&mut self, cover: &Cover) {
        let Self {
            prices,
            scores,
            ranking,
            ..
        } = self;
        let price = |set: usize| {
            cover
                .members(set)
                .iter()
                .map(|&element| prices[element as usize])
                .sum::<u64>()
        };
        let score = |set: usize| (cover.sets[set].private << PLACES) + price(set);
        scores.clear();
        if cover.work() < PARALLEL_FROM {
            scores.extend((0..cover.sets.len()).map(score));
        } else {
            scores.par_extend((0..cover.sets.len()).into_par_iter().map(score));
        }
        // A total order, and a sorted front, keep results independent of the sorting algorithm.
        let dearer = |&set: &usize| (std::cmp::Reverse(scores[set]), set);
        if self.slots < ranking.len() {
            ranking.select_nth_unstable_by_key(self.slots, dearer);
        }
        ranking[..self.slots].sort_unstable_by_key(dearer);
        let unpriced: u64 = cover
            .weights
            .iter()
            .zip(prices.iter())
            .map(|(weight, price)| (weight << PLACES) - price)
            .sum();
        self.value = u128::from(unpriced)
            + self
                .dearest()
                .iter()
                .map(|&set| u128::from(self.scores[set]))
                .sum::<u128>();
    }

    /// The sets that the bound counts. They are a lineup too, often a good one.
    pub(in crate::select) fn dearest(&self) -> &[usize] {
        &self.ranking[..self.slots]
    }

    /// No lineup covers more.
    pub(in crate::select) fn bound(&self) -> u64 {
        whole(self.value)
    }

    /// No lineup with this set covers more.
    pub(in crate::select) fn bound_with(&self, set: usize) -> u64 {
        let last = self.dearest().last().map_or(0, |&last| self.scores[last]);
        whole(self.value - u128::from(last.saturating_sub(self.scores[set])))
    }

    /// Takes up to `steps` subgradient steps, until the bound is down to `target` or `stop` says so.
    pub(in crate::select) fn improve(
        &mut self,
        cover: &Cover,
        target: u64,
        steps: u64,
        stop: impl Fn() -> bool,
    ) {
        let mut trial = Self {
            prices: self.prices.clone(),
            scores: self.scores.clone(),
            ranking: self.ranking.clone(),
            usage: Vec::new(),
            ..*self
        };
        let mut direction = vec![0f32; cover.weights.len()];
        let (mut boldness, mut failures) = (0.5, 0);
        for step in 0..steps {
            if self.bound() <= target || boldness < 1e-3 || stop() {
                break;
            }
            let excess = (trial.value as f64 / f64::from(1 << PLACES) - target as f64).max(1.0);
            trial.share_out(BLUR * boldness * excess / self.slots as f64);
            // Prices fall on what those shares cover more than once, and rise on what they cover less.
            let newest = if step == 0 { 1.0 } else { NEWEST };
            direction
                .iter_mut()
                .for_each(|slope| *slope = *slope * (1.0 - newest) + newest);
            for (set, (usage, &share)) in self.usage.iter_mut().zip(&trial.usage).enumerate() {
                *usage += newest * (share - *usage) / 2.0;
                if share > 0.0 {
                    cover
                        .members(set)
                        .iter()
                        .for_each(|&element| direction[element as usize] -= newest * share);
                }
            }
            if !trial.move_prices(cover, &direction, boldness * excess) {
                break;
            }
            trial.evaluate(cover);
            failures += 1;
            if trial.value < self.value {
                self.prices.clone_from(&trial.prices);
                self.scores.clone_from(&trial.scores);
                self.ranking.clone_from(&trial.ranking);
                (self.value, failures) = (trial.value, 0);
            } else if failures > 1 + steps.min(400) / 32 {
                (boldness, failures) = (boldness / 2.0, 0);
            }
        }
    }

    /// Shares the slots out in `usage` among the sets whose scores are within `blur` of the dearest. Counting only the
    /// dearest would make the prices chase a different few sets at every step.
    fn share_out(&mut self, blur: f64) {
        let last = self.dearest().last().map_or(0, |&last| self.scores[last]) as f64;
        let scale = 1.0 / (blur * f64::from(1 << PLACES));
        self.usage.clear();
        self.usage.extend(
            self.scores
                .iter()
                .map(|&score| ((score as i64 as f64 - last) * scale) as f32),
        );
        let near: Vec<_> = self
            .usage
            .iter()
            .copied()
            .filter(|&lead| lead > -1.0)
            .collect();
        let mut lift = 1.0;
        for step in (1..8).map(|bit| 1.0 / (1 << bit) as f32) {
            if near
                .iter()
                .map(|lead| (lead + lift - step).clamp(0.0, 1.0))
                .sum::<f32>()
                >= self.slots as f32
            {
                lift -= step;
            }
        }
        self.usage
            .iter_mut()
            .for_each(|usage| *usage = (*usage + lift).clamp(0.0, 1.0));
    }

    /// Polyak's step: as far as would lower the bound by `drop`, were it linear. Returns whether any price can move.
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

/// Lineups cover whole units, so a bound may be rounded down.
fn whole(value: u128) -> u64 {
    u64::try_from(value >> PLACES).unwrap_or(u64::MAX)
}
