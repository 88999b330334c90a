//! A job's side of the cluster.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytes::Bytes;
use kmac_engine::InfluenceSet;
use kmac_node::lock;
use kmac_proto::v1;
use tokio::sync::{mpsc, watch};
use tonic::Status;

use super::order::{Order, Pass};
use super::state::{JobLink, State, bulk};
use crate::scheduler::{Event, JobId, Sizing, WorkerId};
use crate::status::show_wait;
use crate::store::Batch;

/// Spreads the cost of a commit, yet keeps the database's other users from waiting long.
const RESULTS_PER_COMMIT: usize = 256;

/// A task's result, after validation.
pub(crate) struct Answer {
    pub(crate) found: Found,
    pub(crate) method: v1::Method,
    /// The size of its sets or packed scores on the wire.
    pub(crate) bytes: usize,
    /// The indexes into the pass's `order` that it covers.
    pub(crate) places: Range<usize>,
    pub(crate) worker: WorkerId,
    pub(crate) took: Duration,
}

/// What a task has found.
pub(crate) enum Found {
    /// The whole answer for its candidates, from a task on the whole market.
    Batch(Batch),
    /// A tile's scores or gains, still packed.
    Numbers(Bytes),
    /// A tile's part of each set.
    Sets(Vec<InfluenceSet>),
}

/// Why a search gives no more results.
pub(crate) enum Halt {
    Failed(Status),
    /// Only workers that are too old are connected, and the job has a fallback.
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

/// A pass that is queued with the scheduler. Dropping it cancels the pass's tasks.
pub(crate) struct Queued<'a> {
    state: &'a Mutex<State>,
    job: JobId,
    /// Bounded by the scheduler, which stops dispatching until results are dealt with.
    results: mpsc::UnboundedReceiver<Result<Answer, Halt>>,
    /// How much the results last received count for in the scheduler's backlog.
    backlog: usize,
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
        let shards = match sizing {
            Sizing::Tiled { shards, .. } => shards,
            _ => 1,
        };
        let event = Event::JobQueued {
            job,
            team: search.team,
            candidates: shards * search.order.len() as u32,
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
            backlog: 0,
        }
    }

    /// Waits for a result, and returns all that have arrived, up to `RESULTS_PER_COMMIT`. It first
    /// acknowledges the previous ones.
    pub(crate) async fn receive(&mut self) -> Result<Vec<Answer>, Halt> {
        self.acknowledge();
        let mut results = Vec::new();
        self.results
            .recv_many(&mut results, RESULTS_PER_COMMIT)
            .await;
        let answers: Vec<_> = results.into_iter().collect::<Result<_, _>>()?;
        self.backlog = answers.iter().map(|one| 1 + bulk(one)).sum();
        Ok(answers)
    }

    /// Says that the results last received are stored or added up.
    pub(crate) fn acknowledge(&mut self) {
        if let results @ 1.. = std::mem::take(&mut self.backlog) {
            let job = self.job;
            lock(self.state).handle(Event::Stored { job, results }, None);
        }
    }

    /// Records why results cannot be stored, or with `None` that they can be again.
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
