//! Keeps one job from crashing the coordinator again and again.
//!
//! A job is marked on disk while it loads its candidates or selects, which is the coordinator's own
//! heavy work. After a crash, each marked job's count goes up by one. A job that was only waiting
//! for its sets or its first scores is not blamed, and an orderly shutdown is not a crash. The
//! count is reset when the job stores an answer of a later round, since it is then making progress.

use std::sync::Arc;

use kmac_proto::v1;
use tokio::sync::{Mutex, MutexGuard, watch};
use tonic::Status;

use crate::status::waiting_for;
use crate::store::{JobRecord, Store};

/// After this many crashes a job is a suspect. Suspects run one at a time, so that the next crash
/// counts against only one of them.
const SUSPECT_CRASHES: u32 = 2;
/// After this many crashes a job fails.
const MAX_CRASHES: u32 = 4;

pub(crate) struct Crashes {
    store: Arc<Store>,
    suspect_turn: Mutex<()>,
}

impl Crashes {
    pub(crate) fn new(store: Arc<Store>) -> Self {
        Self {
            store,
            suspect_turn: Mutex::default(),
        }
    }

    /// Fails a job that has had too many crashes. A suspect waits here until no other suspect runs,
    /// and keeps the returned guard while it runs.
    pub(super) async fn admit(
        &self,
        record: &JobRecord,
        status: &watch::Sender<v1::Job>,
    ) -> Result<Option<MutexGuard<'_, ()>>, Status> {
        match record.crashes {
            ..SUSPECT_CRASHES => Ok(None),
            SUSPECT_CRASHES..MAX_CRASHES => {
                let cause = "another job that was running when the coordinator crashed";
                Ok(Some(
                    waiting_for(status, cause, self.suspect_turn.lock()).await,
                ))
            }
            crashes => Err(Status::aborted(format!(
                "the coordinator crashed {crashes} times while it ran this job, which is not tried \
                 again; if memory ran out, lower the coordinator's --max-memory to what it has"
            ))),
        }
    }

    /// Records whether a crash would count against this job. A failed write is ignored, since at
    /// worst one crash is miscounted.
    pub(super) async fn set_running(&self, record: &JobRecord, is_running: bool) {
        let number = record.number;
        _ = self
            .store
            .call(move |store| store.set_running(number, is_running))
            .await;
    }
}
