//! The Lagrangian bound by column generation, for when only a pool of the sets is in memory.
//!
//! Fitting multipliers needs sets, but evaluating the bound needs only each candidate's score,
//! which the source can count. So each *generation* does the following:
//!
//! 1. Add promising candidates (the columns) to the pool.
//! 2. Fit the multipliers to the pool, by subgradient steps.
//! 3. Estimate the other candidates' scores at those multipliers, on a sample of the customers.
//!    Those that score high are the promising ones for the next generation.
//!
//! In the last generation, step 3 is instead an exact pass over all customers. It skips the
//! candidates whose influence is below the pool's k-th score, and uses their influence as their
//! score, which can only be too high.
//!
//! **Invariant.** Any multipliers give a valid bound, as long as no score is underestimated. The
//! bound comes from the last pass alone, so a poor pool or an unlucky sample can make it loose, but
//! never wrong.
//!
//! **Example.** Let k = 2. The multipliers leave a residual of 40, and the pool's top scores are 30
//! and 28, so no lineup from the pool exceeds 98. A candidate outside the pool scores 35, so the
//! bound for all lineups is 40 + 35 + 30 = 105. Once that candidate is in the pool, the next fit
//! can lower the multipliers of the customers that it shares with the other top sets.

use super::pool::Pool;
use crate::data::members;
use crate::sample::GOLDEN;
use crate::select::bound::{PLACES, Packing, Partition, Problem, Relaxation, Steps};
use crate::select::goal::SelectError;
use crate::select::ranking::{Scored, running_sums, top};
use crate::select::sizes::Sizes;
use crate::select::source::SetSource;
use crate::select::watch::Watch;

/// The source gets each multiplier as a *factor* from 0 to `PARTS`, where `PARTS` stands for the
/// customer's full weight. Each further bit of precision would make a pass a little slower.
pub(super) const PARTS: u8 = 31;
/// The number of generations at an effort of 1. Each doubling of the effort adds one.
const GENERATIONS: u64 = 6;
/// Each generation adds one in this many of all pairs to the pool, but at least `LEAST_GROWTH`. It
/// adds at most `MOST_GROWTH`, or `GROWTH_PER_CUSTOMER` for each customer if that is more, since a
/// larger market has larger sets.
const PAIRS_PER_POOLED: u64 = 1536;
const LEAST_GROWTH: u64 = 100_000;
const MOST_GROWTH: u64 = 3_000_000;
const GROWTH_PER_CUSTOMER: u64 = 2;
/// The top candidates are often near copies of each other, so new sets are spread over a longer
/// shortlist. It has `DRAWN_PER_TAKEN` times as many candidates as are added, or one in
/// `RANKED_PER_DRAWN` of all ranked candidates if that is more.
const DRAWN_PER_TAKEN: usize = 64;
const RANKED_PER_DRAWN: usize = 16;
/// Subgradient steps in a generation.
const STEPS: u64 = 10;
/// The sample is sized so that a top candidate's score in it equals about this many customers at
/// full weight. Most multipliers are lower, so several times as many customers contribute, and the
/// sampling error is about 3%.
const SAMPLED_PER_SET: u64 = 320;

/// The bounds that the final multipliers prove. Amounts are in units of weight times [`PARTS`].
pub(super) struct DualBound {
    /// An upper bound on the score of every candidate that could be chosen. Under constraints, it
    /// bounds the total score of an allowed lineup with that candidate.
    pub(super) scores: Vec<Scored>,
    /// A lineup with a given candidate adds at most this plus that candidate's entry in `scores`.
    beside: u128,
    /// What a lineup adds at most, by its length.
    by_length: Vec<u128>,
}

impl DualBound {
    /// The most that a lineup of `slots` candidates adds. `slots` must not exceed the problem's.
    pub(super) fn bound(&self, slots: usize) -> u64 {
        whole(self.by_length[slots])
    }

    /// No lineup with a candidate of this score adds more.
    pub(super) fn bound_with(&self, score: u64) -> u64 {
        whole(self.beside + u128::from(score))
    }
}

fn whole(parts: u128) -> u64 {
    u64::try_from(parts / u128::from(PARTS)).unwrap_or(u64::MAX)
}

/// How many times the pool grows.
pub(in crate::select) fn generations(effort: u64) -> u64 {
    GENERATIONS + u64::from(effort.max(1).ilog2())
}

/// How many pairs the pool gains in each generation, if all sets together have `pairs`.
pub(in crate::select) fn growth(pairs: u64, customers: usize) -> u64 {
    let most = MOST_GROWTH.max(GROWTH_PER_CUSTOMER * customers as u64);
    (pairs / PAIRS_PER_POOLED).clamp(LEAST_GROWTH, most)
}

pub(super) struct ColumnGenerator<'a> {
    pub(super) source: &'a dyn SetSource,
    pub(super) problem: &'a Problem<'a>,
    pub(super) influence: &'a [u64],
    /// The weight that the incumbent adds. `lineup` has its rows.
    pub(super) value: u64,
    pub(super) lineup: &'a [u32],
    /// Multiplies the work.
    pub(super) effort: u64,
    /// The pool grows by at most this many pairs.
    pub(super) room: u64,
}

impl ColumnGenerator<'_> {
    /// `gains` ranks the candidates for the pool's first growth.
    pub(super) fn run(
        &self,
        pool: &mut Pool,
        gains: Vec<Scored>,
        watch: &Watch,
    ) -> Result<DualBound, SelectError> {
        let sizes = Sizes::new(self.influence, self.problem.weights);
        let customers = self.problem.weights.customers();
        let generations = generations(self.effort);
        let growth = growth(sizes.total(), customers).min(self.room / generations);
        let mut ranked = self.by_promise(gains);
        let mut partition = Partition::new(customers);
        pool.fetch(self.lineup)?;
        let mut merged = 0;
        let mut fit = None;
        for generation in 1..=generations {
            grow(pool, ranked, sizes, growth)?;
            let among_pool = pool.restrict(self.problem);
            for &place in &among_pool.choices[merged..] {
                partition.split(&members(&pool.sets[place as usize]));
            }
            merged = among_pool.choices.len();
            let fitted = self.fit(pool, &among_pool, partition.clone(), fit.as_ref(), watch)?;
            ranked = Vec::new();
            if generation < generations && !watch.must_stop() {
                ranked = self.by_promise(self.sample(&fitted, generation)?);
            }
            fit = Some(fitted);
        }
        self.score_all(&fit.expect("there is a generation"))
    }

    /// The scores by which candidates are ranked for the pool. Under constraints, a high score
    /// means little if the candidate is costly or its group has a better one. So each candidate is
    /// then ranked by the bound on the lineups that contain it.
    fn by_promise(&self, mut scores: Vec<Scored>) -> Vec<Scored> {
        if !self.problem.constraints.is_empty() {
            self.pack(&mut scores);
        }
        scores
    }

    /// Returns a bound on the total score of an allowed lineup. Replaces each candidate's score by
    /// the same bound for the lineups that contain that candidate.
    fn pack(&self, scores: &mut [Scored]) -> u128 {
        let Problem { slots, .. } = *self.problem;
        let rows = scores.iter().map(|one| one.row());
        let constraints = self.problem.constraints.of_rows(rows);
        let plain = Vec::from_iter(scores.iter().map(|one| one.score));
        let packing = Packing::new(&plain, &constraints, slots);
        for (one, &shortfall) in scores.iter_mut().zip(&packing.shortfalls) {
            let most = packing.value.saturating_sub(shortfall.into());
            one.score = u64::try_from(most).unwrap_or(u64::MAX);
        }
        packing.value
    }

    /// Fits multipliers to the pool, starting from the last ones if there are any.
    fn fit(
        &self,
        pool: &mut Pool,
        among_pool: &Problem,
        partition: Partition,
        last: Option<&Fit>,
        watch: &Watch,
    ) -> Result<Fit, SelectError> {
        let Problem { weights, slots, .. } = *self.problem;
        let lineup = pool.fetch(self.lineup)?;
        let places = &among_pool.choices;
        let (cover, classes) = among_pool.cover(&pool.sets.as_slice(), places, partition);
        let mut relaxation = match last {
            None => {
                let set_of = |place| places.binary_search(place).ok();
                cover.relax(slots, &Vec::from_iter(lineup.iter().filter_map(set_of)))
            }
            Some(last) => {
                let mut multipliers = vec![0; cover.weights.len()];
                for (customer, &factor) in last.factors.iter().enumerate() {
                    if let Some(element) = classes.element(customer) {
                        multipliers[element as usize] +=
                            u64::from(factor) * weights.units(customer as u32);
                    }
                }
                for multiplier in &mut multipliers {
                    *multiplier = ((u128::from(*multiplier) << PLACES) / u128::from(PARTS)) as u64;
                }
                Relaxation::new(&cover, slots, multipliers)
            }
        };
        let steps = Steps::careful(STEPS.saturating_mul(self.effort));
        relaxation.improve(&cover, self.value, steps, || watch.must_stop());

        // A customer whom at most one set of the pool reaches is in no element, and gets the full
        // weight as a multiplier.
        let mut factors = vec![PARTS; weights.customers()];
        let parts = |(&multiplier, &weight): (&u64, &u64)| {
            (multiplier as f64 / (weight << PLACES) as f64 * f64::from(PARTS)).round() as u8
        };
        let with_weights = relaxation.multipliers().iter().zip(&cover.weights);
        let multipliers = Vec::from_iter(with_weights.map(parts));
        for (customer, factor) in factors.iter_mut().enumerate() {
            if let Some(element) = classes.element(customer) {
                *factor = multipliers[element as usize];
            }
        }
        for customer in members(&self.problem.covered) {
            factors[customer as usize] = 0;
        }
        let tops = relaxation.top_sets();
        let typical = tops.last().map_or(0, |&set| relaxation.score(set));
        let is_free = self.problem.constraints.is_empty();
        Ok(Fit {
            factors,
            typical,
            cutoff: if is_free { typical } else { 0 },
        })
    }

    /// The choices with an influence of at least `cutoff`. No other can score that much, since a
    /// score never exceeds the influence.
    fn contenders(&self, cutoff: u64) -> Vec<u32> {
        let choices = self.problem.choices.iter().copied();
        choices
            .filter(|&row| self.influence[row as usize] >= cutoff)
            .collect()
    }

    /// The contenders' scores among a sample of the customers. Each generation has its own, so that
    /// no candidate stays hidden by one sample's bad luck.
    fn sample(&self, fit: &Fit, generation: u64) -> Result<Vec<Scored>, SelectError> {
        let weights = self.problem.weights;
        let per_set =
            u128::from(fit.typical) * weights.customers() as u128 / u128::from(weights.total());
        let one_in = (per_set as u64 / SAMPLED_PER_SET).max(1);
        // A 32-bit `n` is a multiple of `one_in` exactly if `n * inverse` wraps to less than
        // `inverse`. That is Lemire's test of divisibility, which needs no division.
        let inverse = (u64::MAX / one_in).wrapping_add(1);
        let mut factors = fit.factors.clone();
        for (customer, factor) in (generation * weights.customers() as u64..).zip(&mut factors) {
            // The high bits of the product are well mixed, so no period in the file can bias it.
            let mixed = customer.wrapping_mul(GOLDEN) >> 32;
            *factor *= u8::from(mixed.wrapping_mul(inverse) <= inverse.wrapping_sub(1));
        }
        self.scores(&self.contenders(fit.cutoff), &factors)
    }

    fn scores(&self, rows: &[u32], factors: &[u8]) -> Result<Vec<Scored>, SelectError> {
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let scores = self
            .source
            .scores(rows, Some(factors))?
            .into_iter()
            .zip(rows);
        Ok(scores
            .map(|(score, &row)| Scored::new(score, row))
            .collect())
    }

    /// The exact pass, from which the bound is taken.
    fn score_all(&self, fit: &Fit) -> Result<DualBound, SelectError> {
        let weights = self.problem.weights;
        let mut scores = self.scores(&self.contenders(fit.cutoff), &fit.factors)?;
        for &row in &self.problem.choices {
            let influence = self.influence[row as usize];
            if influence < fit.cutoff {
                scores.push(Scored::new(influence * u64::from(PARTS), row));
            }
        }
        let mut residual = u128::from(self.problem.uncovered()) * u128::from(PARTS);
        for (customer, &factor) in (0..).zip(&fit.factors) {
            residual -= u128::from(u64::from(factor) * weights.units(customer));
        }
        let slots = self.problem.slots;
        if !self.problem.constraints.is_empty() {
            return Ok(DualBound {
                beside: residual,
                by_length: vec![residual + self.pack(&mut scores); slots + 1],
                scores,
            });
        }
        let top_sums = running_sums(&top(scores.iter().copied(), slots));
        Ok(DualBound {
            scores,
            beside: residual + top_sums[slots - 1],
            by_length: top_sums.iter().map(|sum| residual + sum).collect(),
        })
    }
}

/// Multipliers that were fitted to the pool.
struct Fit {
    /// Per customer, their multiplier in [`PARTS`] of their weight.
    factors: Vec<u8>,
    /// The least of the pool's top scores, in whole units.
    typical: u64,
    /// A candidate with less influence is not worth scoring.
    cutoff: u64,
}

/// Adds sets with up to `pairs` pairs in all to the pool, from among the best ranked candidates.
fn grow(pool: &mut Pool, ranked: Vec<Scored>, sizes: Sizes, pairs: u64) -> Result<(), SelectError> {
    // The pool is small, so it is quicker to take extra top rows and remove the pooled ones than to
    // filter all rows.
    let pooled = pool.rows.len();
    let best_new = |count: usize| {
        let mut best = top(ranked.iter().copied(), count.saturating_add(pooled));
        best.retain(|one| !pool.has(one.row()));
        best.truncate(count);
        best
    };
    let Some(best) = best_new(1).pop() else {
        return Ok(());
    };
    let count = (pairs / sizes.of(best.row())) as usize + 1;
    let drawn = count.saturating_mul(DRAWN_PER_TAKEN);
    let best = best_new(drawn.max(ranked.len() / RANKED_PER_DRAWN));
    let count = count.min(best.len());
    let mut room = pairs;
    let mut rows = Vec::new();
    for taken in 0..count {
        // Take the top ranks densely and the lower ones ever more sparsely. The top candidates
        // decide the bound now, and the lower ones may once the multipliers have moved.
        let share = taken as f64 / count as f64;
        let skipped = (best.len() - count) as f64 * share * share * share;
        let one = best[taken + skipped as usize];
        let Some(left) = room.checked_sub(sizes.of(one.row())) else {
            break;
        };
        room = left;
        rows.push(one.row());
    }
    pool.fetch(&rows).map(drop)
}
