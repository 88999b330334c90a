//! Refuses requests that would exceed a [limit](Limits) of the coordinator, or a team's quota. The
//! limits on stored bytes are enforced by the store itself.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

use crate::accounts::Account;
use crate::config::Limits;
use crate::status::exhausted;

pub(crate) struct Admission {
    limits: Limits,
    streams: Arc<Semaphore>,
    /// The bytes of all uploads under way.
    uploading: Arc<AtomicU64>,
}

/// Jobs that have not ended.
#[derive(Clone, Copy, Default)]
pub(crate) struct Load {
    pub(crate) jobs: usize,
    pub(crate) candidates: usize,
}

impl Admission {
    pub(crate) fn new(limits: Limits) -> Self {
        Self {
            streams: Arc::new(Semaphore::new(limits.streams.min(Semaphore::MAX_PERMITS))),
            uploading: Arc::default(),
            limits,
        }
    }

    /// Fails unless one more job, with `more` candidates, fits both the caller's quota given their
    /// `own` load, and the coordinator's limits given the load of `all`.
    pub(crate) fn check_queue(
        &self,
        caller: &Account,
        own: Load,
        all: Load,
        more: usize,
    ) -> Result<(), Status> {
        check_load(own, more, &caller.quota, |name| setting(name, caller))?;
        check_load(all, more, &self.limits, |name| format!("--{name}"))
    }

    /// Permits for one open stream: the caller's, and the coordinator's.
    pub(crate) fn stream(&self, caller: &Account) -> Result<[OwnedSemaphorePermit; 2], Status> {
        let full = |subject: &str, count| exhausted(subject, format!("{count} streams are open"));
        let own = caller.streams.clone().try_acquire_owned();
        let own = own.map_err(|_| full(&setting("max-streams", caller), caller.quota.streams))?;
        let shared = self.streams.clone().try_acquire_owned();
        Ok([
            own,
            shared.map_err(|_| full("--max-streams", self.limits.streams))?,
        ])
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

/// The coordinator's flag, or the team's key of the same name.
fn setting(name: &str, caller: &Account) -> String {
    match caller.owner.name() {
        "" => format!("--{name}"),
        team => format!("{name} of team {team}"),
    }
}

fn check_load(
    load: Load,
    more: usize,
    limits: &Limits,
    setting: impl Fn(&str) -> String,
) -> Result<(), Status> {
    if load.jobs >= limits.active_jobs {
        let message = format!(
            "the jobs under way have reached the limit of {}; try again later",
            limits.active_jobs
        );
        return Err(exhausted(&setting("max-active-jobs"), message));
    }
    let candidates = load.candidates + more;
    let limit = limits.active_candidates;
    if candidates > limit {
        let message = format!(
            "the jobs under way would have {candidates} candidates, and the limit is {limit}"
        );
        return Err(exhausted(&setting("max-active-candidates"), message));
    }
    Ok(())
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
