//! Refuses the requests that would pass a [limit](Limits).

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

use crate::config::Limits;
use crate::status::exhausted;
use crate::store::Store;

pub(crate) struct Admission {
    limits: Limits,
    store: Arc<Store>,
    streams: Arc<Semaphore>,
    /// The bytes of all uploads under way.
    uploading: Arc<AtomicU64>,
}

impl Admission {
    pub(crate) fn new(limits: Limits, store: Arc<Store>) -> Self {
        Self {
            streams: Arc::new(Semaphore::new(limits.streams.min(Semaphore::MAX_PERMITS))),
            uploading: Arc::default(),
            limits,
            store,
        }
    }

    /// Fails if the state directory has reached its limit.
    pub(crate) async fn check_space(&self) -> Result<(), Status> {
        let used = self.store.call(Store::bytes).await?;
        if used < self.limits.state_bytes {
            return Ok(());
        }
        let message = format!("the state directory holds {used} bytes; delete jobs or markets");
        Err(exhausted("--max-state-size", message))
    }

    /// Fails unless another job fits beside `jobs`, when they have this many `candidates` with it.
    pub(crate) fn check_queue(&self, jobs: usize, candidates: usize) -> Result<(), Status> {
        if jobs >= self.limits.active_jobs {
            let message = format!("{jobs} jobs are under way; try again later");
            return Err(exhausted("--max-active-jobs", message));
        }
        let limit = self.limits.active_candidates;
        if candidates > limit {
            let message = format!(
                "the jobs under way would have {candidates} candidates, and the limit is {limit}"
            );
            return Err(exhausted("--max-active-candidates", message));
        }
        Ok(())
    }

    /// A place among the open streams.
    pub(crate) fn stream(&self) -> Result<OwnedSemaphorePermit, Status> {
        self.streams.clone().try_acquire_owned().map_err(|_| {
            let message = format!("{} streams are open", self.limits.streams);
            exhausted("--max-streams", message)
        })
    }

    /// An empty share of the upload budget.
    pub(crate) fn upload(&self) -> UploadShare {
        UploadShare {
            bytes: 0,
            total: self.uploading.clone(),
            limit: self.limits.upload_bytes,
        }
    }
}

/// A share of the upload budget, given back when dropped.
pub(crate) struct UploadShare {
    bytes: u64,
    total: Arc<AtomicU64>,
    limit: u64,
}

impl UploadShare {
    pub(crate) fn grow_to(&mut self, bytes: u64) -> Result<(), Status> {
        let limit = self.limit;
        let more = bytes.saturating_sub(self.bytes);
        self.bytes += more;
        let total = self.total.fetch_add(more, Ordering::Relaxed) + more;
        if total <= limit {
            return Ok(());
        }
        let message = if self.bytes > limit {
            format!("the market is larger than {limit} bytes")
        } else {
            format!("the uploads under way are larger than {limit} bytes together; try again later")
        };
        Err(exhausted("--max-upload-size", message))
    }
}

impl Drop for UploadShare {
    fn drop(&mut self) {
        self.total.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}
