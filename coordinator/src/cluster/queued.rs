//! A job's side of the cluster.

use std::sync::{Arc, Mutex};

use kmac_node::lock;
use kmac_proto::v1;
use tokio::sync::{mpsc, watch};
use tonic::Status;

use super::order::Search;
use super::state::{JobLink, State};
use crate::scheduler::{Event, JobId};
use crate::store::Batch;

/// A job's place in the cluster. Dropping it cancels the job's tasks.
pub(crate) struct Queued<'a> {
    state: &'a Mutex<State>,
    job: JobId,
    /// Bounded by the scheduler, which stops dispatching until results are [stored](Self::stored).
    pub(crate) results: mpsc::UnboundedReceiver<Result<Batch, Status>>,
}

impl<'a> Queued<'a> {
    pub(super) fn new(
        state: &'a Mutex<State>,
        job: JobId,
        search: Search,
        batch_size: u32,
        status: watch::Sender<v1::Job>,
    ) -> Self {
        let (sender, results) = mpsc::unbounded_channel();
        let event = Event::JobQueued {
            job,
            candidates: search.order.len() as u32,
            batch_size,
            level: search.level,
        };
        let link = JobLink {
            search: Arc::new(search),
            status,
            results: sender,
            trouble: None,
        };
        let mut locked = lock(state);
        locked.jobs.insert(job, link);
        locked.handle(event, None);
        locked.explain_wait(job);
        Self {
            state,
            job,
            results,
        }
    }

    /// Says that this many more results are on disk.
    pub(crate) fn stored(&self, results: usize) {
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
        state.jobs.remove(&self.job);
        state.handle(Event::JobRemoved { job: self.job }, None);
    }
}
