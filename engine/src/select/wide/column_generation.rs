//! The Lagrangian bound by column generation.
//!
//! Multipliers are fitted to a pool of sets. A sample of the customers then shows which other candidates
//! score well at those multipliers, and some of them join the pool. At last one pass scores every
//! candidate that could matter, so the bound holds for all of them, however good the pool was.

use super::pool::Pool;
use crate::data::members;
use crate::sample::GOLDEN;
use crate::select::bound::{PLACES, Packing, Partition, Problem, Relaxation, Steps};
use crate::select::goal::SelectError;
use crate::select::ranking::{Scored, running_sums, top};
use crate::select::sizes::Sizes;
use crate::select::source::SetSource;
use crate::select::watch::Watch;

/// A multiplier is a whole number of these parts of a customer's weight. Each bit costs a pass a little.
pub(super) const PARTS: u8 = 31;
/// The pool grows this many times, each time by one pair in this many, within these limits. In a
/// larger market each set is larger, so the upper limit is also this much for each customer.
const GENERATIONS: u64 = 6;
const PAIRS_PER_POOLED: u64 = 1536;
const LEAST_GROWTH: u64 = 100_000;
const MOST_GROWTH: u64 = 3_000_000;
const GROWTH_PER_CUSTOMER: u64 = 2;
/// The best candidates are often nearly alike, so the pool draws from this many times as many as it
/// takes, or from the best one in this many of all if that is more.
const DRAWN_PER_TAKEN: usize = 64;
const RANKED_PER_DRAWN: usize = 16;
/// Subgradient steps in a generation.
const STEPS: u64 = 10;
/// In a sample, a good candidate scores about as much as this many customers at their full weight.
/// Multipliers are mostly lower, so several times as many count, and the error is about 3%.
const SAMPLED_PER_SET: u64 = 320;

/// What multipliers prove, in [`PARTS`] of a unit of weight.
pub(super) struct DualBound {
    /// Every candidate that could be chosen, with a score.
    pub(super) scores: Vec<Scored>,
    /// What a lineup with some candidate adds at most, less that candidate's score.
    beside: u128,
    /// What a lineup adds at most, by its length.
    by_length: Vec<u128>,
}

impl DualBound {
    /// No so many candidates add more. They may be at most as many as the problem's slots.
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

/// By how many of all these pairs it grows each time.
pub(in crate::select) fn growth(pairs: u64, customers: usize) -> u64 {
    let most = MOST_GROWTH.max(GROWTH_PER_CUSTOMER * customers as u64);
    (pairs / PAIRS_PER_POOLED).clamp(LEAST_GROWTH, most)
}

pub(super) struct ColumnGenerator<'a> {
    pub(super) source: &'a dyn SetSource,
    pub(super) problem: &'a Problem<'a>,
    pub(super) influence: &'a [u64],
    /// What a lineup that is known adds, and its rows.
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

    /// Under constraints, a high score promises little if it is dear or its group has a higher.
    fn by_promise(&self, mut scores: Vec<Scored>) -> Vec<Scored> {
        if !self.problem.constraints.is_empty() {
            self.pack(&mut scores);
        }
        scores
    }

    /// Returns the most that the scores of an allowed lineup add up to, and replaces each by the
    /// most that those of a lineup with it do.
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

        // A customer whom at most one set of the pool reaches is worth their full weight.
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

    /// The choices whose influence is at least this. No other scores as much.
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
        // Times this, the multiples of `one_in` among 32-bit numbers wrap to below it, and no others
        // do. That is Lemire's test of divisibility, which needs no division.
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

/// Multipliers that suit a pool.
struct Fit {
    /// Per customer, their multiplier in [`PARTS`] of their weight.
    factors: Vec<u8>,
    /// The least of the pool's top scores, in whole units.
    typical: u64,
    /// A candidate with less influence is not worth scoring.
    cutoff: u64,
}

/// Adds sets of about so many pairs, from among the best ranked.
fn grow(pool: &mut Pool, ranked: Vec<Scored>, sizes: Sizes, pairs: u64) -> Result<(), SelectError> {
    // Few rows are in the pool, so they are taken out of the best, and not out of all.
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
        // The gaps widen cubically: the very best decide the bound, and the others soon would.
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
