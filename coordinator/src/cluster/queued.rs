//! A job's side of the cluster.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use kmac_node::lock;
use kmac_proto::v1;
use tokio::sync::{mpsc, watch};
use tonic::Status;

use super::order::{Order, Pass};
use super::state::{JobLink, State, bulk};
use crate::scheduler::{Event, JobId, Sizing};
use crate::status::show_wait;
use crate::store::Batch;

/// Spreads the cost of a commit, yet keeps the database's other users from waiting long.
const RESULTS_PER_COMMIT: usize = 256;

/// Why a search gives no more results.
pub(crate) enum Halt {
    Failed(Status),
    /// Only workers that are too old are connected, and the job has another way.
    Outdated,
}

impl From<Status> for Halt {
    fn from(status: Status) -> Self {
        Self::Failed(status)
    }
}

impl From<Halt> for Status {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Failed(status) => status,
            Halt::Outdated => Self::failed_precondition("the workers are too old for the job"),
        }
    }
}

/// A search's place in the cluster. Dropping it cancels the search's tasks.
pub(crate) struct Queued<'a> {
    state: &'a Mutex<State>,
    job: JobId,
    /// Bounded by the scheduler, which stops dispatching until results are [stored](Self::stored).
    results: mpsc::UnboundedReceiver<Result<Batch, Halt>>,
}

impl<'a> Queued<'a> {
    pub(super) fn new(
        state: &'a Mutex<State>,
        search: Pass,
        sizing: Sizing,
        status: watch::Sender<v1::Job>,
    ) -> Self {
        let (sender, results) = mpsc::unbounded_channel();
        let mut locked = lock(state);
        locked.last_job += 1;
        let job = locked.last_job;
        let event = Event::JobQueued {
            job,
            team: search.team,
            candidates: search.order.len() as u32,
            sizing,
            level: search.level,
        };
        let link = JobLink {
            search: Arc::new(search),
            status,
            results: sender,
            trouble: None,
            informed: BTreeSet::new(),
        };
        locked.jobs.insert(job, link);
        locked.handle(event, None);
        locked.explain_wait(job);
        Self {
            state,
            job,
            results,
        }
    }

    /// All the results that are waiting, once there is one, up to a commit's worth.
    pub(crate) async fn receive(&mut self) -> Result<Vec<Batch>, Halt> {
        let mut results = Vec::new();
        self.results
            .recv_many(&mut results, RESULTS_PER_COMMIT)
            .await;
        results.into_iter().collect()
    }

    /// Says that these results are on disk.
    pub(crate) fn stored(&self, batches: &[Batch]) {
        let results = batches.iter().map(|batch| 1 + bulk(batch)).sum();
        let job = self.job;
        lock(self.state).handle(Event::Stored { job, results }, None);
    }

    /// Says why results cannot be stored, or that they can again.
    pub(crate) fn set_trouble(&self, trouble: Option<String>) {
        if let Some(job) = lock(self.state).jobs.get_mut(&self.job) {
            job.trouble = trouble;
        }
    }
}

impl Drop for Queued<'_> {
    fn drop(&mut self) {
        let mut state = lock(self.state);
        let link = state.jobs.remove(&self.job);
        state.handle(Event::JobRemoved { job: self.job }, None);
        let Some(link) = link else { return };
        show_wait(&link.status, "");
        for worker in link.informed {
            if let Some(worker) = state.workers.get(&worker) {
                _ = worker.orders.send(Order::Forget(self.job));
            }
        }
    }
}
