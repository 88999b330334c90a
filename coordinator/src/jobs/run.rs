//! The task that takes one job to its end.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use kmac_engine::{Counters, SearchOptions, Table, hilbert_order};
use kmac_node::lock;
use kmac_proto::{message, v1};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tonic::{Code, Status};

use crate::cluster::{Queued, Search};
use crate::hub::Hub;
use crate::status::{blocking, exhausted};
use crate::store::{Batch, JobRecord, Store, StoreError};

/// A write that fails, as on a full disk, is tried again this often. The job waits rather than lose its work.
const STORAGE_RETRY: Duration = Duration::from_secs(1);

pub(super) struct Run {
    pub(super) hub: Arc<Hub>,
    pub(super) record: JobRecord,
    pub(super) status: watch::Sender<v1::Job>,
}

/// What is stored of a search.
#[derive(Default)]
struct Progress {
    finished: u32,
    bytes: u64,
    counters: Counters,
}

impl Progress {
    fn add(&mut self, batch: &Batch) {
        self.finished += batch.rows.len() as u32;
        self.bytes += batch.sets.len() as u64;
        self.counters += batch.counters.unwrap_or_default().into();
    }
}

impl Run {
    /// A resumed job comes without its `candidates`.
    pub(super) async fn run(self, candidates: Option<Arc<Table>>, cancel: CancellationToken) {
        let outcome = match self.record.job.error() {
            Some(damaged) => Some(Err(damaged)),
            None => cancel.run_until_cancelled(self.work(candidates)).await,
        };
        let mut job = self.status.borrow().clone();
        let (state, lineup) = match outcome {
            Some(Ok(lineup)) => (v1::JobState::Succeeded, lineup),
            // The runtime is going down. The job resumes with the next coordinator.
            Some(Err(status)) if status.code() == Code::Unavailable => return,
            Some(Err(status)) => {
                job.failure.get_or_insert(message!(v1::Failure {
                    code: status.code().into(),
                    message: status.message().to_owned()
                }));
                (v1::JobState::Failed, None)
            }
            None => (v1::JobState::Cancelled, None),
        };
        (job.state, job.end_time, job.waiting_for) =
            (state.into(), Some(SystemTime::now().into()), String::new());
        let ending = Arc::new((job.clone(), lineup));
        let trouble = |words: Option<String>| {
            self.status.send_modify(|job| {
                job.waiting_for = words.map_or(String::new(), |words| {
                    format!("{} in {words}", super::UNRECORDED)
                })
            })
        };
        self.persist(
            move |store| store.end_job(&ending.0, ending.1.as_ref()),
            trouble,
        )
        .await;

        tracing::info!(
            job = job.id,
            state = state.word(),
            reason = job.failure.as_ref().map(|failure| failure.message.as_str()),
            "job ended"
        );
        self.hub
            .metrics
            .ended_jobs
            .get_or_create(&[("state", state.word())])
            .inc();
        self.hub.metrics.active_jobs.dec();
        lock(&self.hub.active).remove(&job.id);
        self.status.send_replace(job);
    }

    async fn work(&self, candidates: Option<Arc<Table>>) -> Result<Option<v1::Lineup>, Status> {
        let candidates = match candidates {
            Some(candidates) => candidates,
            None => decode_candidates(&self.hub, &self.record).await?,
        };
        let (id, search, table) = (
            self.record.job.market_id.clone(),
            self.record.search,
            candidates.clone(),
        );
        let (market, (progress, order)) = self
            .hub
            .with_store(move |store| Ok((store.market(&id)?, remaining(store, search, &table)?)))
            .await?;
        self.publish(&progress);
        if !order.is_empty() {
            let settings = self.record.spec.settings.unwrap_or_default();
            let batch_size = SearchOptions::try_from(settings)?.batch_size.get() as u32;
            let search = Search {
                job_id: self.record.job.id.clone(),
                market: market.clone(),
                settings,
                candidates: candidates.clone(),
                order,
            };
            self.gather(
                self.hub.cluster.queue(
                    self.record.number as u64,
                    search,
                    batch_size,
                    self.status.clone(),
                ),
                progress,
            )
            .await?;
        }
        match &self.record.spec.goal {
            Some(goal) => self.select(goal, market, candidates).await.map(Some),
            None => Ok(None),
        }
    }

    /// Stores results as they come, all that are waiting in one commit.
    async fn gather(&self, mut queued: Queued<'_>, mut progress: Progress) -> Result<(), Status> {
        let (search, limit) = (self.record.search, self.hub.limits.result_bytes);
        while progress.finished < self.record.job.candidate_count {
            let mut results = Vec::new();
            queued.results.recv_many(&mut results, 256).await;
            let batches: Arc<[Batch]> = results.into_iter().collect::<Result<_, _>>()?;
            batches.iter().for_each(|batch| progress.add(batch));
            if progress.bytes > limit {
                return Err(exhausted(
                    "--max-result-size",
                    format!("the influence sets take more than {limit} bytes"),
                ));
            }
            let count = batches.len();
            self.persist(
                move |store| store.put_batches(search, &batches),
                |words| queued.set_trouble(words),
            )
            .await;
            queued.stored(count);
            self.publish(&progress);
        }
        Ok(())
    }

    /// Writes until it works, and tells `trouble` what the job waits for meanwhile.
    async fn persist(
        &self,
        write: impl Fn(&Store) -> Result<(), StoreError> + Clone + Send + 'static,
        trouble: impl Fn(Option<String>),
    ) {
        let mut troubled = false;
        while let Err(status) = self.hub.with_store(write.clone()).await {
            if !std::mem::replace(&mut troubled, true) {
                tracing::error!(
                    job = self.record.job.id,
                    reason = status.message(),
                    "cannot store; the job waits"
                );
            }
            trouble(Some(format!("storage: {}", status.message())));
            tokio::time::sleep(STORAGE_RETRY).await;
        }
        if troubled {
            trouble(None);
        }
    }

    fn publish(&self, progress: &Progress) {
        self.status.send_modify(|job| {
            (job.finished_count, job.counters) = (progress.finished, Some(progress.counters.into()))
        });
    }
}

pub(crate) async fn decode_candidates(
    hub: &Arc<Hub>,
    record: &JobRecord,
) -> Result<Arc<Table>, Status> {
    let (hub, record) = (hub.clone(), record.clone());
    blocking(move || Ok(Arc::new(Table::try_from(&hub.store.candidates(&record)?)?))).await
}

/// What is stored, and the other rows in Hilbert order. A damaged batch is dropped, and so is computed again.
fn remaining(
    store: &Store,
    search: i64,
    candidates: &Table,
) -> Result<(Progress, Vec<u32>), StoreError> {
    let (mut progress, mut done) = (Progress::default(), vec![false; candidates.len()]);
    store.each_batch(search, |(number, batch)| match batch {
        Ok(batch)
            if batch
                .rows
                .iter()
                .all(|&row| done.get(row as usize) == Some(&false)) =>
        {
            batch.rows.iter().for_each(|&row| done[row as usize] = true);
            progress.add(&batch);
            Ok(())
        }
        _ => {
            tracing::warn!(
                search,
                batch = number,
                "a stored batch is damaged or repeated, and is dropped"
            );
            store.delete_batch(number)
        }
    })?;
    let mut order = if done.contains(&false) {
        hilbert_order(candidates)
    } else {
        Vec::new()
    };
    order.retain(|&row| !done[row as usize]);
    Ok((progress, order))
}
