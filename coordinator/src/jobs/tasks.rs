//! How large a job's tasks are, and which method they take.
//!
//! The search by customer pays for every customer once per task, so it wins only on tasks that
//! would be far too long for the search by candidate. One worker therefore chooses for the job.

use kmac_engine::plan::Sample;
use kmac_engine::{Algorithm, Method, WIDE_BATCH_SIZE};
use kmac_node::level;
use tonic::Status;

use super::needs;
use super::work::Work;
use crate::cluster::{Halt, Pass, Question, Queued};
use crate::memory::need::SetSizes;
use crate::scheduler::Sizing;

/// The search by customer meets this many candidates at once, so a smaller task takes as long.
const WIDE_BATCH: u32 = WIDE_BATCH_SIZE as u32;
/// What it pays per task is about what 7,000 candidates cost, and so a sixth of a task this long.
const MOST_SCORES: u32 = 32 * WIDE_BATCH;
/// The longest task that a worker of any level can read.
const MOST_SETS: u32 = 16 * WIDE_BATCH;
/// What the sets of one task should take, since the coordinator holds a task's result whole.
const SETS_BYTES: u64 = 32 << 20;
/// The few sets of a round are spread thinly, and each worker chooses how to find its own.
const FEW_SETS: u32 = 64;
/// Fewer candidates are searched without a sample first, which would take a noticeable part of
/// their time.
const MANY_CANDIDATES: usize = 4096;

#[derive(Clone, Copy)]
pub(super) struct Tasks {
    pub(super) sizing: Sizing,
    /// Without one, each task chooses.
    pub(super) method: Option<Method>,
}

impl Tasks {
    fn paced(batch: u32) -> Self {
        Self {
            sizing: Sizing::Paced { batch },
            method: None,
        }
    }

    fn shared(batch: u32, most: u32) -> Self {
        Self {
            sizing: Sizing::Shared { batch, most },
            method: None,
        }
    }

    fn by(mut self, method: Method) -> Self {
        self.method = Some(method);
        self
    }
}

impl<'a> Work<'a> {
    /// Asks the workers about some rows. With `has_fallback`, it does not wait for newer workers.
    pub(super) fn queue(
        &self,
        question: Question,
        order: Vec<u32>,
        tasks: Tasks,
        has_fallback: bool,
    ) -> Queued<'a> {
        let mut settings = self.record.spec.settings.unwrap_or_default();
        settings.set_method(self.options.method.or(tasks.method).into());
        let pass = Pass {
            job_id: self.record.job.id.clone(),
            team: self.account.id,
            level: self.level.max(needs::level_to_answer(&question)),
            question,
            market: self.market.clone(),
            settings,
            candidates: self.candidates.clone(),
            has_fallback,
            order,
        };
        self.cluster.queue(pass, tasks.sizing, self.status.clone())
    }

    pub(super) fn has_default_algorithm(&self) -> bool {
        self.options.algorithm == Algorithm::BatchRsa
    }

    /// Short tasks. Customers with wishes are always searched by customer.
    fn short_tasks(&self) -> Tasks {
        let asked = self.options.batch_size.get() as u32;
        if self.market.has_wishes && self.has_default_algorithm() {
            Tasks::paced(asked.max(WIDE_BATCH))
        } else {
            Tasks::paced(asked)
        }
    }

    /// What a sample suggests of all the sets, if the job is large enough for one to pay.
    pub(super) async fn estimate_sizes(&self) -> Result<Option<SetSizes>, Halt> {
        let count = self.candidates.len();
        if count < MANY_CANDIDATES || !self.has_default_algorithm() {
            return Ok(None);
        }
        let sample = Sample::for_plan(count);
        let rows = sample.rows();
        let mut missing = rows.len();
        let mut queued = self.queue(Question::Sets, rows, self.short_tasks(), false);
        let mut found = SetSizes::default();
        while missing > 0 {
            let batches = queued.receive().await?;
            queued.stored(&batches);
            for batch in batches {
                missing -= batch.rows.len();
                found.pairs += batch.pairs;
                found.bytes += batch.sets.len() as u64;
            }
        }
        Ok(Some(SetSizes {
            pairs: sample.scale_up(found.pairs),
            bytes: sample.scale_up(found.bytes),
        }))
    }

    /// The tasks that find and keep every set.
    pub(super) async fn tasks_for_sets(&self, sizes: Option<SetSizes>) -> Result<Tasks, Status> {
        let count = self.candidates.len() as u64;
        let fitting = sizes.map_or(0, |all| SETS_BYTES / all.bytes.div_ceil(count).max(1));
        let most = fitting.min(MOST_SETS.into()) as u32 / WIDE_BATCH * WIDE_BATCH;
        if most == 0 || !self.has_workers_for_rounds() {
            return Ok(self.short_tasks());
        }
        match self.choose_method(true).await {
            // That choice is for scores. Sets cost more by customer, so each task chooses again.
            Ok(method) if self.shares_work(method) => Ok(Tasks::shared(WIDE_BATCH, most)),
            Ok(_) | Err(Halt::Outdated) => Ok(self.short_tasks()),
            Err(Halt::Failed(status)) => Err(status),
        }
    }

    /// The tasks of a round about this many rows.
    pub(super) async fn tasks_for_round(
        &self,
        question: &Question,
        rows: usize,
        has_fallback: bool,
    ) -> Result<Tasks, Halt> {
        if let Question::Gains(_) = question {
            return Ok(Tasks::shared(WIDE_BATCH, MOST_SCORES));
        }
        if !self.has_default_algorithm() {
            return Ok(self.short_tasks());
        }
        let method = self.choose_method(has_fallback).await?;
        if !self.shares_work(method) {
            return Ok(self.short_tasks().by(method));
        }
        let tasks = Tasks::shared(WIDE_BATCH, MOST_SCORES);
        Ok(match question {
            Question::Sets => Tasks::shared(FEW_SETS, MOST_SETS),
            // The choice was for many candidates, and may be wrong for a few.
            Question::Scores(Some(_)) if rows < WIDE_BATCH_SIZE => tasks,
            _ => tasks.by(method),
        })
    }

    fn shares_work(&self, method: Method) -> bool {
        method == Method::ByCustomer || self.market.has_wishes
    }

    /// The method that suits one worker's share of the candidates.
    pub(super) async fn choose_method(&self, has_fallback: bool) -> Result<Method, Halt> {
        if let Some(method) = self.options.method {
            return Ok(method);
        }
        let ask = || async {
            let order = self.order().await?;
            let count = order.len() as u32;
            let share = count / self.cluster.workers_of(level::ROUNDS).max(1);
            let share = share.clamp(WIDE_BATCH, MOST_SCORES).min(count);
            let middle = order[(count - share) as usize / 2..][..share as usize].to_vec();
            let whole = Tasks::shared(share, share);
            let mut queued = self.queue(Question::Method, middle, whole, has_fallback);
            let answers = queued.receive().await?;
            let method = answers.first().and_then(|answer| answer.method().into());
            Ok(method.unwrap_or(Method::ByCandidate))
        };
        self.method.get_or_try_init(ask).await.copied()
    }
}
