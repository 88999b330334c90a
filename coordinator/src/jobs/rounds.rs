//! Answers a job's questions one after another: from the store as far as it goes, and then from the
//! workers.

use std::sync::Arc;

use kmac_engine::Weights;
use kmac_proto::{message, v1};
use prost::Message;

use super::answers::Answers;
use super::ask::{Ask, Recalled};
use super::progress::Progress;
use super::work::Work;
use crate::cluster::Halt;
use crate::store::{AnswerKey, Batch, Store};

pub(super) struct Rounds<'a> {
    pub(super) work: &'a Work<'a>,
    pub(super) weights: Arc<Weights>,
    /// Whether a round halts, rather than wait, if all workers are too old for it.
    has_fallback: bool,
    asked: u32,
    /// The size of the answers that go with the job's end.
    kept_bytes: u64,
}

impl<'a> Rounds<'a> {
    pub(super) fn begin(work: &'a Work<'a>, weights: Arc<Weights>, has_fallback: bool) -> Self {
        Self {
            work,
            weights,
            has_fallback,
            asked: 0,
            kept_bytes: 0,
        }
    }

    /// Batches that answer for each row once.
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

        let order = work.in_order(missing).await?;
        let tasks = work.tasks_for_round(&question, order.len(), self.has_fallback);
        let tasks = tasks.await?;
        let mut answers = work.ask(question, order, tasks, self.has_fallback);
        while let Some(more) = answers.next().await? {
            for batch in self.keep(key, more, &mut answers).await {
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

    /// Stores answers for a restart. Past the limit it goes on without, since they only save time.
    async fn keep(
        &mut self,
        key: AnswerKey,
        batches: Vec<Batch>,
        answers: &mut Answers<'_>,
    ) -> Vec<Batch> {
        self.count(key, &batches);
        let batches = Arc::new(batches);
        if key.job.is_none() || self.kept_bytes <= self.work.result_bytes {
            let shared = batches.clone();
            let write = move |store: &Store| store.put_answers(key, &shared);
            answers.store(write).await;
        }
        Arc::unwrap_or_clone(batches)
    }
}
