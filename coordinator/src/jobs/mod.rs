//! A job from submission to its end.

mod run;
mod select;
mod submit;

use std::sync::Arc;

use kmac_engine::Table;
use kmac_node::lock;
use kmac_proto::v1;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tonic::Status;

pub(crate) use self::run::decode_candidates;
pub(crate) use self::select::load_sets;
use crate::hub::Hub;
use crate::store::{JobRecord, Store};

/// How `waiting_for` starts while a job has stopped but its end cannot be written.
pub(crate) const UNRECORDED: &str = "its end to be recorded";

/// A job that has not ended on disk.
#[derive(Clone)]
pub(crate) struct Active {
    status: watch::Receiver<v1::Job>,
    cancel: CancellationToken,
}

impl Hub {
    /// Picks up the jobs that were under way when the last coordinator stopped.
    pub(crate) async fn resume_jobs(self: &Arc<Self>) -> Result<(), Status> {
        for record in self.with_store(Store::unended_jobs).await? {
            tracing::info!(job = record.job.id, "job resumed");
            self.start(record, None);
        }
        Ok(())
    }

    fn start(self: &Arc<Self>, record: JobRecord, candidates: Option<Arc<Table>>) {
        let ((sender, status), cancel) =
            (watch::channel(record.job.clone()), CancellationToken::new());
        lock(&self.active).insert(
            record.job.id.clone(),
            Active {
                status,
                cancel: cancel.clone(),
            },
        );
        self.metrics.active_jobs.inc();
        tokio::spawn(
            run::Run {
                hub: self.clone(),
                record,
                status: sender,
            }
            .run(candidates, cancel),
        );
    }

    /// A job's state, now and as it changes.
    pub(crate) async fn watch(
        self: &Arc<Self>,
        id: &str,
    ) -> Result<watch::Receiver<v1::Job>, Status> {
        let active = || lock(&self.active).get(id).map(|job| job.status.clone());
        if let Some(status) = active() {
            return Ok(status);
        }
        // A job is stored before it is active, so only a finished submission says for sure which it is.
        let mut job = self.record(id).await?.job;
        if !job.state().has_ended() {
            drop(self.submitting.lock().await);
            if let Some(status) = active() {
                return Ok(status);
            }
            job = self.record(id).await?.job;
        }
        Ok(watch::channel(job).1)
    }

    pub(crate) async fn record(self: &Arc<Self>, id: &str) -> Result<JobRecord, Status> {
        let id = id.to_owned();
        self.with_store(move |store| store.job(&id)).await
    }

    /// The latest state of a job that was read from the store.
    pub(crate) fn latest(&self, stored: v1::Job) -> v1::Job {
        lock(&self.active)
            .get(&stored.id)
            .map_or(stored, |job| job.status.borrow().clone())
    }

    /// The record of a job that has a result.
    pub(crate) async fn succeeded(self: &Arc<Self>, id: &str) -> Result<JobRecord, Status> {
        let record = self.record(id).await?;
        if record.job.state() == v1::JobState::Succeeded {
            return Ok(record);
        }
        let job = self.latest(record.job);
        let unfinished = || format!("job {id} has not finished: it is {}", job.state().word());
        Err(Status::failed_precondition(
            job.error()
                .map_or_else(unfinished, |error| error.message().to_owned()),
        ))
    }

    /// The job once it has ended.
    pub(crate) async fn ended(self: &Arc<Self>, id: &str) -> Result<v1::Job, Status> {
        let mut status = self.watch(id).await?;
        let ended = status.wait_for(|job| job.state().has_ended()).await;
        ended
            .map(|job| job.clone())
            .map_err(|_| Status::unavailable("the coordinator is shutting down"))
    }

    /// What cancels a job, unless it has ended.
    pub(crate) fn canceller(&self, id: &str) -> CancellationToken {
        lock(&self.active)
            .get(id)
            .map(|job| job.cancel.clone())
            .unwrap_or_default()
    }
}
