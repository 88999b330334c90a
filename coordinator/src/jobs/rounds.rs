//! Answers a selection's questions one after another, from the store where possible and otherwise
//! from the workers.
//!
//! A *round* is one question about some candidates. The first asks for every candidate's score.
//! Later rounds ask for a few sets, for gains in buyers or profit, or for a *recount*: new scores
//! in which each customer counts by a given factor, such as 0 for a customer already reached. A
//! pick for reach takes about three rounds.
//!
//! # Resuming by replay
//!
//! The state of a selection is never saved. Instead, answers are stored under a hash of their
//! question. Selection is deterministic, so after a restart it runs from the beginning, asks the
//! same questions, and finds the answers in the store until it reaches the point where it stopped.
//! For example, with 1,000 candidates:
//!
//! ```text
//! round  question                      stored at the crash  asked again
//! 1      scores of all 1,000 rows      all                  nothing
//! 2      sets of rows 7, 42 and 99     all                  nothing
//! 3      recount of 600 rows           400 rows             the other 200
//! ```
//!
//! The invariant is that an answer depends only on the job and the question, never on the workers
//! or on how the work was cut. So a missing or damaged answer costs only time.
//!
//! The first round's scores are always stored. They outlive the job, so that another job can select
//! from the same search. Later answers are only a cache: they are skipped if they are large and
//! quick to recompute, or if space is short, and are deleted when the job ends.

use std::sync::Arc;
use std::time::{Duration, Instant};

use kmac_engine::Weights;
use kmac_proto::{message, v1};
use prost::Message;
use tonic::Status;

use super::answers::Answers;
use super::ask::{Ask, Recalled};
use super::progress::Progress;
use super::work::Work;
use crate::cluster::Halt;
use crate::store::{AnswerKey, Batch, Charge, Store};

/// A batch with fewer scores is always worth storing, since that takes only milliseconds.
const MANY_SCORES: usize = 1 << 16;
/// A larger batch is stored only if each score took this long to find, which is about a hundred
/// times what it takes to store.
const SLOW_SCORE: Duration = Duration::from_micros(4);

pub(super) struct Rounds<'a> {
    pub(super) work: &'a Work<'a>,
    pub(super) weights: Arc<Weights>,
    /// Whether a round ends with `Halt::Outdated` instead of waiting, if all workers are too old.
    has_fallback: bool,
    asked: u32,
    /// The size of the stored answers that will be deleted when the job ends.
    kept_bytes: u64,
    most_kept_bytes: u64,
}

impl<'a> Rounds<'a> {
    pub(super) fn begin(work: &'a Work<'a>, weights: Arc<Weights>, has_fallback: bool) -> Self {
        Self {
            work,
            weights,
            has_fallback,
            asked: 0,
            kept_bytes: 0,
            most_kept_bytes: work.spare_bytes.min(work.result_bytes),
        }
    }

    /// Runs one round. Each row of the question is in exactly one of the returned batches.
    pub(super) async fn answer(&mut self, ask: Ask) -> Result<Vec<Batch>, Halt> {
        let work = self.work;
        self.asked += 1;
        let question = ask.question.clone();
        let size = ask.rows.len() as u32;
        let is_first = ask.is_every_score(work.record);
        let number = self.asked;
        let show = |progress: &Progress| {
            work.status.send_modify(|job| {
                job.round = Some(message!(v1::Round {
                    number,
                    candidate_count: size,
                    finished_count: progress.finished,
                }));
                if is_first {
                    progress.show(job);
                }
            });
        };

        let Recalled {
            key,
            mut batches,
            missing,
        } = self.recall(ask).await?;
        self.count(key, &batches);
        let mut progress = Progress::default();
        for batch in &batches {
            progress.add(batch);
        }
        show(&progress);
        if progress.finished == size {
            return Ok(batches);
        }

        let tasks = work.tasks_for_round(&question, missing.len(), self.has_fallback);
        let tasks = tasks.await?;
        let mut answers = work.ask(question, missing, tasks, self.has_fallback);
        let mut began = Instant::now();
        while let Some(mut more) = answers.next().await? {
            if key.job.is_none() || is_worth_keeping(&more, began.elapsed()) {
                more = self.keep(key, more, &mut answers).await?;
            }
            began = Instant::now();
            for batch in more {
                progress.add(&batch);
                batches.push(batch);
            }
            show(&progress);
        }
        Ok(batches)
    }

    async fn recall(&self, ask: Ask) -> Result<Recalled, Halt> {
        let record = self.work.record.clone();
        let weights = self.weights.clone();
        let recall = move |store: &Store| ask.recall(store, &record, &weights);
        Ok(self.work.store.call(recall).await?)
    }

    fn count(&mut self, key: AnswerKey, batches: &[Batch]) {
        if key.job.is_some() {
            self.kept_bytes += batches.iter().map(Batch::encoded_len).sum::<usize>() as u64;
        }
    }

    /// Stores answers. Those that only save time after a restart are skipped once they exceed a
    /// limit or a quota.
    async fn keep(
        &mut self,
        key: AnswerKey,
        batches: Vec<Batch>,
        answers: &mut Answers<'_>,
    ) -> Result<Vec<Batch>, Status> {
        self.count(key, &batches);
        let batches = Arc::new(batches);
        let is_needed = key.job.is_none();
        if is_needed || self.kept_bytes <= self.most_kept_bytes {
            let write = move |store: &Store, charge: &Charge, batches: &[Batch]| {
                store.put_answers(charge, key, batches)
            };
            match answers.store(&batches, is_needed, write).await {
                Err(refusal) if is_needed => return Err(refusal),
                Err(_) => self.most_kept_bytes = 0,
                Ok(()) => {}
            }
        }
        Ok(Arc::unwrap_or_clone(batches))
    }
}

/// Whether these answers took long enough to find that storing them pays.
fn is_worth_keeping(batches: &[Batch], took: Duration) -> bool {
    let counts = batches.iter().map(|batch| batch.scores.len());
    let scores: usize = counts.filter(|&count| count >= MANY_SCORES).sum();
    took >= SLOW_SCORE.mul_f64(scores as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_many_scores_that_were_quick_to_find_go_unstored() {
        let scores = |count| Batch {
            scores: vec![1; count],
            ..Batch::default()
        };
        let slow = SLOW_SCORE * MANY_SCORES as u32;
        assert!(is_worth_keeping(&[scores(MANY_SCORES - 1)], Duration::ZERO));
        assert!(is_worth_keeping(&[scores(MANY_SCORES)], slow));
        assert!(!is_worth_keeping(&[scores(MANY_SCORES)], slow / 2));
    }
}
