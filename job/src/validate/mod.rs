//! What a lineup should achieve on new customers, and how sure its picks are.
//!
//! A lineup that is chosen on a sample fits that sample's accidents, and does worse on everyone else.
//! Cross-validation measures this: it leaves out a tenth of the customers, chooses again on the rest,
//! and scores that choice on the tenth. Those resamples share most of their customers, so they would
//! flatter the picks' stability. That is measured on random halves instead, which differ from the
//! sample about as much as a new sample would.
//!
//! A resample only takes some customers' weights away, so no set is found twice.

mod estimate;
mod resample;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use kmac_engine::{SelectStep, Size};
use kmac_proto::message;
use kmac_proto::v1::{Frequency, Goal, Validation};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use rayon::prelude::*;

use self::estimate::{LEVEL, Sums};
use self::resample::Resampler;
use crate::decide::Decider;
use crate::error::JobError;
use crate::job::Job;
use crate::progress::Phase;
use crate::run::Run;
use crate::scenario::Stack;

const FOLDS: usize = 10;
/// With more respondents than this, it matters little where the cuts fall, and each resample is slow.
const MOST_CUT_OFTEN: usize = 2_000;
/// How often a sample is cut into folds, and into halves.
const SMALL_CUTS: Cuts = Cuts {
    into_folds: 5,
    into_halves: 10,
};
const LARGE_CUTS: Cuts = Cuts {
    into_folds: 1,
    into_halves: 5,
};
const RUNNERS_UP: usize = 5;

struct Cuts {
    into_folds: usize,
    into_halves: usize,
}

/// What one resample leaves out.
enum Resample {
    /// The choice is scored on these respondents.
    Fold(Vec<u32>),
    /// The choice counts towards the frequencies.
    Half(Vec<u32>),
}

enum Finding {
    Scored(Sums),
    Chosen(Vec<u32>),
}

impl Job {
    /// Up to this many customers make a small sample. Its report always has a validation.
    pub const SMALL_SAMPLE: usize = 10_000;
    /// A small sample's validation works on up to this many resamples at a time, each of which takes
    /// the memory of a selection.
    pub const RESAMPLES_AT_ONCE: usize = 4;

    /// Validates a lineup that was chosen earlier for this goal.
    pub(crate) fn validation(
        &self,
        goal: &Goal,
        rows: &[u32],
        run: &Run,
    ) -> Result<Validation, JobError> {
        let respondents = self.market().customer_ids().len();
        if goal.across_scenarios {
            let stack = Stack::new(self)?;
            let tracker = run.begin(Phase::Search, self.candidates().len());
            return stack.with_decider(goal, run, &tracker, |decider| {
                decider.validate(rows, goal.seed, respondents, stack.total_weight)
            });
        }
        let decided = self.with_decider(&self.terms(goal)?, &run.by_default(), |decider| {
            decider.validate(rows, goal.seed, respondents, 1.0)
        });
        Ok(decided?.outcome)
    }
}

impl Decider<'_> {
    /// Validates the lineup `rows`. The market may be a [`Stack`] of copies of so many
    /// `respondents`, whose weights are then `total_weight` times their own.
    pub(crate) fn validate(
        &self,
        rows: &[u32],
        seed: u64,
        respondents: usize,
        total_weight: f64,
    ) -> Result<Validation, JobError> {
        let resampler = Resampler::new(self, rows.len(), respondents, total_weight)?;
        let everyone = resampler.everyone();
        let in_sample = resampler.score(rows, &everyone)?;
        let mut held_out = Sums::default();
        let mut choices = Vec::new();
        if self.terms.goal.size == Size::Included || everyone.len() < 2 {
            // Nothing was chosen, so only the interval is news.
            held_out = in_sample;
        } else {
            for finding in self.try_each(&resamples(&everyone, seed), &resampler)? {
                match finding {
                    Finding::Scored(sums) => held_out.add(&sums),
                    Finding::Chosen(rows) => choices.push(rows),
                }
            }
        }
        let is_share = !self.terms.objective.is_sales();
        let [value, gain] = estimate::estimates(&in_sample, &held_out, is_share);
        let (picks, runners_up) = self.frequencies(rows, &choices);
        Ok(message!(Validation {
            value: Some(value),
            gain: Some(gain),
            level: LEVEL,
            picks,
            runners_up,
        }))
    }

    /// The findings in the order of the resamples, whichever thread made them.
    fn try_each(
        &self,
        resamples: &[Resample],
        resampler: &Resampler,
    ) -> Result<Vec<Finding>, JobError> {
        let all = resamples.len();
        self.tracker.step(SelectStep::Validating { done: 0, all });
        let next = AtomicUsize::new(0);
        let findings = Mutex::new(BTreeMap::new());
        (0..resampler.at_once()).into_par_iter().try_for_each(|_| {
            loop {
                let number = next.fetch_add(1, Ordering::Relaxed);
                let finding = match resamples.get(number) {
                    None => return Ok::<_, JobError>(()),
                    Some(Resample::Half(left_out)) => Finding::Chosen(resampler.choose(left_out)?),
                    Some(Resample::Fold(left_out)) => {
                        Finding::Scored(resampler.score(&resampler.choose(left_out)?, left_out)?)
                    }
                };
                let mut findings = findings.lock().unwrap_or_else(PoisonError::into_inner);
                findings.insert(number, finding);
                let done = findings.len();
                self.tracker.step(SelectStep::Validating { done, all });
            }
        })?;
        let findings = findings
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        Ok(findings.into_values().collect())
    }

    /// How often the picks are among the `choices`, and the others that are most often.
    fn frequencies(&self, picks: &[u32], choices: &[Vec<u32>]) -> (Vec<Frequency>, Vec<Frequency>) {
        if choices.is_empty() {
            return Default::default();
        }
        let mut counts = BTreeMap::new();
        for &row in choices.iter().flatten() {
            *counts.entry(row).or_insert(0) += 1;
        }
        let frequency = |row: &u32| {
            message!(Frequency {
                id: self.job.candidates().ids().get(*row as usize).into_owned(),
                frequency: f64::from(*counts.get(row).unwrap_or(&0)) / choices.len() as f64,
            })
        };
        let mut others = Vec::from_iter(counts.keys().filter(|row| !picks.contains(row)));
        others.sort_by_key(|row| std::cmp::Reverse(counts[row]));
        let runners_up = others.into_iter().take(RUNNERS_UP).map(frequency).collect();
        (picks.iter().map(frequency).collect(), runners_up)
    }
}

fn resamples(everyone: &[u32], seed: u64) -> Vec<Resample> {
    let cuts = if everyone.len() <= MOST_CUT_OFTEN {
        SMALL_CUTS
    } else {
        LARGE_CUTS
    };
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut resamples = Vec::new();
    for _ in 0..cuts.into_folds {
        resamples.extend(deal(everyone, FOLDS, &mut random).map(Resample::Fold));
    }
    for _ in 0..cuts.into_halves {
        resamples.extend(deal(everyone, 2, &mut random).map(Resample::Half));
    }
    resamples
}

/// Deals the respondents at random into so many parts, or into fewer if some would be empty.
fn deal(
    everyone: &[u32],
    parts: usize,
    random: &mut ChaCha8Rng,
) -> impl Iterator<Item = Vec<u32>> + use<> {
    // A library's shuffle may change with its version, and a seed's result must not.
    let mut shuffled = Vec::from_iter(everyone.iter().map(|&row| (random.next_u64(), row)));
    shuffled.sort_unstable();
    let mut dealt = vec![Vec::new(); parts.min(everyone.len())];
    for (place, (_, row)) in shuffled.into_iter().enumerate() {
        dealt[place % parts].push(row);
    }
    for part in &mut dealt {
        part.sort_unstable();
    }
    dealt.into_iter()
}
