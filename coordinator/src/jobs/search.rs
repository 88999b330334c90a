//! Has the workers find the sets that a job lacks, and stores them as they come.

use std::sync::Arc;

use kmac_engine::plan::Plan;
use tonic::Status;

use super::answers::Answers;
use super::ask::claim;
use super::progress::Progress;
use super::stored::count_pairs;
use super::work::Work;
use crate::cluster::{Halt, Question};
use crate::memory::need::SetSizes;
use crate::status::exhausted;
use crate::store::{Batch, Charge, Store, StoreError};

/// Sets that are larger than this in total take longer to store than to find again.
const MOST_KEPT_BYTES: u64 = 512 << 20;

/// How a search for every set has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sets {
    Stored(SetSizes),
    /// It does not pay to keep them all, and there are workers that can run the job by rounds.
    OnDemand,
}

/// What is stored of a job's search.
pub(super) struct Stored {
    progress: Progress,
    /// For each row, whether its set is still to be found.
    missing: Vec<bool>,
    pub(super) has_scores: bool,
}

impl Stored {
    pub(super) fn has_every_set(&self) -> bool {
        self.progress.finished as usize == self.missing.len()
    }

    /// A damaged batch is dropped, and so is computed again.
    fn read(store: &Store, search: i64, candidates: usize) -> Result<Self, StoreError> {
        let mut progress = Progress::default();
        let mut missing = vec![true; candidates];
        store.each_batch(search, |(number, batch)| {
            let sound = batch.ok().filter(|batch| claim(&mut missing, &batch.rows));
            let Some(batch) = sound.map(count_pairs) else {
                tracing::warn!(
                    search,
                    batch = number,
                    "a stored batch is damaged or repeated, and is dropped"
                );
                return store.delete_batch(number);
            };
            progress.add(&batch);
            Ok(())
        })?;
        Ok(Self {
            progress,
            missing,
            has_scores: store.has_scores(search)?,
        })
    }
}

impl Work<'_> {
    pub(super) async fn stored(&self) -> Result<Stored, Status> {
        let search = self.record.search;
        let candidates = self.candidates.len();
        let read = move |store: &Store| Stored::read(store, search, candidates);
        self.store.call(read).await
    }

    /// Finds and stores the missing sets, until they turn out to be too many.
    pub(super) async fn search(&self, stored: Stored) -> Result<Sets, Halt> {
        self.status.send_modify(|job| stored.progress.show(job));
        if stored.has_every_set() {
            return Ok(Sets::Stored(stored.progress.sizes()));
        }
        let estimate = self.estimate_sizes().await?;
        if let Some(sizes) = estimate
            && self.should_recount(sizes).await?
        {
            return Ok(Sets::OnDemand);
        }
        let tasks = self.tasks_for_sets(estimate).await?;
        let rows = (0..).zip(stored.missing);
        let rows = rows.filter_map(|(row, is_missing)| is_missing.then_some(row));
        let answers = self.ask(Question::Sets, rows.collect(), tasks, false);
        self.gather(answers, stored.progress).await
    }

    /// Whether the job should keep no sets and run by rounds, given sets of this total size.
    /// `route` lists the rules.
    async fn should_recount(&self, sizes: SetSizes) -> Result<bool, Halt> {
        let goal = self.record.spec.goal.as_ref();
        let Some(goal) = goal.filter(|_| self.can_recount()) else {
            return Ok(false);
        };
        if sizes.bytes > self.spare_bytes {
            return Ok(true);
        }
        let most = self.result_bytes.min(MOST_KEPT_BYTES);
        let fit = sizes.bytes <= most && self.can_load(goal, sizes);
        let plan = match Plan::for_sizes(self.candidates.len(), sizes.pairs, fit) {
            Some(plan) => plan,
            None => match self.choose_method(true).await {
                Err(Halt::Outdated) => Plan::Keep,
                method => Plan::for_method(method?),
            },
        };
        Ok(plan == Plan::Recount)
    }

    fn can_recount(&self) -> bool {
        self.record.spec.goal.is_some()
            && self.has_default_algorithm()
            && self.has_workers_for_rounds()
    }

    /// Stores results as they come.
    async fn gather(&self, mut answers: Answers<'_>, mut progress: Progress) -> Result<Sets, Halt> {
        let search = self.record.search;
        let limit = self.result_bytes;
        while progress.finished < self.record.job.candidate_count {
            // Only the sizes so far count here. Switching late wastes no search, since the stored
            // sets give their scores.
            if self.should_recount(progress.sizes()).await? {
                return Ok(Sets::OnDemand);
            }
            let batches = Arc::new(answers.next().await?.unwrap_or_default());
            for batch in batches.iter() {
                progress.add(batch);
            }
            if progress.bytes > limit.min(self.spare_bytes)
                && self.should_recount(progress.sizes()).await?
            {
                return Ok(Sets::OnDemand);
            }
            if progress.bytes > limit {
                let message = format!("the influence sets take more than {limit} bytes");
                return Err(exhausted("--max-result-size", message).into());
            }
            let write = move |store: &Store, charge: &Charge, batches: &[Batch]| {
                store.put_batches(charge, search, batches)
            };
            let is_needed = !self.can_recount();
            if let Err(refusal) = answers.store(&batches, is_needed, write).await {
                // Other jobs may have taken the room since this one began.
                if !is_needed {
                    return Ok(Sets::OnDemand);
                }
                let message = format!(
                    "the influence sets cannot be stored, though scores alone would take far less: {}",
                    refusal.message()
                );
                return Err(Status::new(refusal.code(), message).into());
            }
            self.status.send_modify(|job| progress.show(job));
        }
        Ok(Sets::Stored(progress.sizes()))
    }
}
