//! Estimates what a lineup would achieve on new customers, and how stable its picks are.
//!
//! A lineup overfits the sample that it was chosen on, so its in-sample value is optimistic. Two
//! kinds of resample deal with this, and each repeats the selection without some respondents:
//!
//! - *Folds* give the expected value, by repeated k-fold cross-validation. A lineup is chosen
//!   without one fold and scored on that fold. No respondent is ever scored under a lineup that
//!   they helped to choose, and each is scored once per repeat.
//! - *Halves* give the frequency with which each candidate is chosen. The folds' training sets
//!   share most of their respondents, so they would overstate stability. A random half differs from
//!   the sample about as much as a new sample would.
//!
//! For example, take ten respondents, so that each is a fold, and k = 1. Candidate A reaches
//! respondents 1 to 7, and B reaches 2 to 8. A tie goes to A, so the lineup is A.
//!
//! ```text
//! left out    A   B   chosen   reaches the one left out?
//! 1           6   7   B        no
//! 2 to 7      6   6   A        yes, in all six folds
//! 8           7   6   A        no
//! 9, 10       7   7   A        no
//! ```
//!
//! The in-sample reach is 7, and the expected reach is 6. `estimate` continues the example with the
//! interval, and `resample` chooses and scores one resample.
//!
//! A respondent is one row of the customers, whatever its weight. A resample keeps the weights, the
//! constraints and the scenarios, and only ignores the respondents that are left out, so it reuses
//! the job's influence sets. The seed alone decides the resamples, and their results are combined
//! in a fixed order, so the answer is the same on any number of threads or workers.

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
/// Above this many respondents, `LARGE_CUTS` applies: the result depends little on the random
/// partition, and each resample is slow.
const MOST_CUT_OFTEN: usize = 2_000;
/// How many times a sample is partitioned into folds, and into halves. Both halves of a partition
/// are used.
const SMALL_CUTS: Cuts = Cuts {
    into_folds: 5,
    into_halves: 10,
};
const LARGE_CUTS: Cuts = Cuts {
    into_folds: 1,
    into_halves: 5,
};
/// The most candidates outside the lineup whose frequencies are reported.
const RUNNERS_UP: usize = 5;

struct Cuts {
    into_folds: usize,
    into_halves: usize,
}

/// One repeat of the selection, given by the respondents that it leaves out.
enum Resample {
    /// The lineup that is chosen without these respondents is scored on them.
    Fold(Vec<u32>),
    /// The lineup that is chosen without these respondents counts towards the frequencies.
    Half(Vec<u32>),
}

enum Finding {
    Scored(Sums),
    Chosen(Vec<u32>),
}

impl Job {
    /// The most customers in a small sample. The report on a small sample always has a validation.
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
    /// Validates the lineup `rows`. If the market is a [`Stack`], it has a copy of the
    /// `respondents` for each scenario, and `total_weight` is the sum of the scenarios' weights.
    /// For any other market, `total_weight` is 1.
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
            // The lineup was given, or there is nobody to leave out. There is then no selection to
            // repeat, and the interval covers only the sampling error.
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

    /// Runs the resamples, and returns their findings in the same order whichever thread ran each.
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

    /// The frequency of each pick among the `choices`, and those of the most frequent other
    /// candidates.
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

/// Partitions the respondents at random into `parts` parts, or fewer if some would be empty.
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
