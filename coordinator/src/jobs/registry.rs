//! How each job stands: from memory while it is active, and from the store once it has ended.
//!
//! A job that the `asker` does not see is not found.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use kmac_engine::Cancel;
use kmac_node::lock;
use kmac_proto::v1;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tonic::Status;

use crate::admission::Load;
use crate::status::{disk_trouble, shutting_down};
use crate::store::{JobRecord, Owner, Store};

/// The handles by which RPCs watch and stop a job whose end is not yet stored.
#[derive(Clone)]
struct Active {
    owner: Owner,
    status: watch::Receiver<v1::Job>,
    end: watch::Receiver<End>,
    cancel: CancellationToken,
    interrupt: Cancel,
}

/// The other ends of those handles, which the job's own task holds.
pub(super) struct Controls {
    pub(super) status: watch::Sender<v1::Job>,
    pub(super) end: watch::Sender<End>,
    pub(super) cancel: CancellationToken,
    /// Ends only the exact search.
    pub(super) interrupt: Cancel,
}

/// Whether a job's end has been written to the disk.
pub(super) enum End {
    Pending,
    /// The job has stopped, but the write fails.
    Blocked {
        waiting_for: String,
    },
    Recorded,
}

pub(crate) struct Registry {
    store: Arc<Store>,
    active: Mutex<HashMap<String, Active>>,
    /// Held from checking a submission's request id and the limits until its job is active, so that
    /// two submissions cannot both pass the checks.
    pub(super) submitting: tokio::sync::Mutex<()>,
}

impl Registry {
    pub(crate) fn new(store: Arc<Store>) -> Self {
        Self {
            store,
            active: Mutex::default(),
            submitting: tokio::sync::Mutex::default(),
        }
    }

    pub(super) fn insert(&self, owner: &Owner, job: &v1::Job) -> Controls {
        let controls = Controls {
            status: watch::Sender::new(job.clone()),
            end: watch::Sender::new(End::Pending),
            cancel: CancellationToken::new(),
            interrupt: Cancel::default(),
        };
        let active = Active {
            owner: owner.clone(),
            status: controls.status.subscribe(),
            end: controls.end.subscribe(),
            cancel: controls.cancel.clone(),
            interrupt: controls.interrupt.clone(),
        };
        lock(&self.active).insert(job.id.clone(), active);
        controls
    }

    pub(super) fn remove(&self, id: &str) {
        lock(&self.active).remove(id);
    }

    fn get(&self, asker: &Owner, id: &str) -> Option<Active> {
        let active = lock(&self.active);
        active.get(id).filter(|job| asker.sees(&job.owner)).cloned()
    }

    /// The active jobs that `asker` sees.
    pub(super) fn load(&self, asker: &Owner) -> Load {
        let mut load = Load::default();
        for job in lock(&self.active)
            .values()
            .filter(|job| asker.sees(&job.owner))
        {
            load.jobs += 1;
            load.candidates += job.status.borrow().candidate_count as usize;
        }
        load
    }

    pub(crate) fn count_waiting(&self) -> usize {
        let waits = |job: &&Active| !job.status.borrow().waiting_for.is_empty();
        lock(&self.active).values().filter(waits).count()
    }

    /// A job's state, now and as it changes.
    pub(crate) async fn watch(
        &self,
        asker: &Owner,
        id: &str,
    ) -> Result<watch::Receiver<v1::Job>, Status> {
        if let Some(active) = self.get(asker, id) {
            return Ok(active.status);
        }
        let mut job = self.record(asker, id).await?.job;
        if !job.state().has_ended() {
            // A job is stored before it is active, so its submission may still be under way.
            drop(self.submitting.lock().await);
            if let Some(active) = self.get(asker, id) {
                return Ok(active.status);
            }
            job = self.record(asker, id).await?.job;
        }
        Ok(watch::channel(job).1)
    }

    pub(crate) async fn record(&self, asker: &Owner, id: &str) -> Result<JobRecord, Status> {
        let asker = asker.clone();
        let id = id.to_owned();
        self.store.call(move |store| store.job(&asker, &id)).await
    }

    /// The latest state of a job that was read from the store.
    pub(crate) fn latest(&self, stored: v1::Job) -> v1::Job {
        match self.get(&Owner::default(), &stored.id) {
            Some(active) => active.status.borrow().clone(),
            None => stored,
        }
    }

    /// The record of a job that has a result.
    pub(crate) async fn succeeded(&self, asker: &Owner, id: &str) -> Result<JobRecord, Status> {
        let record = self.record(asker, id).await?;
        if record.job.state() == v1::JobState::Succeeded {
            return Ok(record);
        }
        let job = self.latest(record.job);
        Err(Status::failed_precondition(match job.error() {
            Some(error) => error.message().to_owned(),
            None => format!("job {id} has not finished: it is {}", job.state().word()),
        }))
    }

    /// The job once it has ended.
    pub(crate) async fn ended(&self, asker: &Owner, id: &str) -> Result<v1::Job, Status> {
        wait_for_end(self.watch(asker, id).await?).await
    }

    /// The token that cancels a job. For a job that has ended, the token does nothing.
    pub(crate) fn canceller(&self, asker: &Owner, id: &str) -> CancellationToken {
        self.get(asker, id)
            .map(|job| job.cancel)
            .unwrap_or_default()
    }

    /// Ends a job's exact search, so that it succeeds with the best lineup so far. A job that has
    /// not got that far is cancelled.
    pub(crate) async fn keep_best(&self, asker: &Owner, id: &str) -> Result<v1::Job, Status> {
        let status = self.watch(asker, id).await?;
        let has_best = has_best(&status.borrow());
        match self.get(asker, id) {
            Some(active) if has_best => {
                active.interrupt.cancel();
                wait_for_end(status).await
            }
            _ => self.cancel(asker, id).await,
        }
    }

    /// Stops a job. It succeeds only once the end is on disk, so that a restart cannot resume the
    /// job.
    pub(crate) async fn cancel(&self, asker: &Owner, id: &str) -> Result<v1::Job, Status> {
        let status = self.watch(asker, id).await?;
        if let Some(mut active) = self.get(asker, id) {
            active.cancel.cancel();
            let end = active
                .end
                .wait_for(|end| !matches!(end, End::Pending))
                .await;
            if let End::Blocked { waiting_for } = &*end.map_err(|_| shutting_down())? {
                let message = format!("the job has stopped, and waits for {waiting_for}");
                return Err(disk_trouble(message));
            }
        }
        wait_for_end(status).await
    }
}

/// Whether an interrupt would leave the job with a lineup.
pub(super) fn has_best(job: &v1::Job) -> bool {
    let step = job.selection.as_ref().map(v1::Selection::step);
    matches!(
        step,
        Some(v1::SelectionStep::Proving | v1::SelectionStep::Describing)
    )
}

async fn wait_for_end(mut status: watch::Receiver<v1::Job>) -> Result<v1::Job, Status> {
    let ended = status.wait_for(|job| job.state().has_ended()).await;
    ended.map(|job| job.clone()).map_err(|_| shutting_down())
}

#[cfg(test)]
mod tests {
    use kmac_proto::message;
    use tonic::Code;

    use super::*;

    #[tokio::test]
    async fn a_cancel_succeeds_only_once_the_end_is_recorded() {
        let dir = tempfile::tempdir().unwrap();
        let registry = Registry::new(Arc::new(Store::open(dir.path()).unwrap()));
        let owner = Owner::default();
        let job = registry.insert(&owner, &message!(v1::Job { id: "a".into() }));

        let fail_to_write = async {
            job.cancel.cancelled().await;
            let waiting_for = "room".to_owned();
            job.end.send_replace(End::Blocked { waiting_for });
        };
        let (answer, ()) = tokio::join!(registry.cancel(&owner, "a"), fail_to_write);
        let refusal = answer.unwrap_err();
        assert_eq!(refusal.code(), Code::ResourceExhausted);
        assert_eq!(
            refusal.message(),
            "the job has stopped, and waits for room (disk)"
        );

        job.end.send_replace(End::Recorded);
        let cancelled = v1::JobState::Cancelled;
        job.status.send_modify(|job| job.set_state(cancelled));
        assert_eq!(
            registry.cancel(&owner, "a").await.unwrap().state(),
            cancelled
        );
    }
}
