//! Keeps one job from bringing the coordinator down again and again.
//!
//! A crash counts against the jobs that the coordinator was itself working on. Those that workers
//! were searching, or that waited for them, cannot have caused it.

use std::sync::Arc;

use kmac_proto::v1;
use tokio::sync::{Mutex, MutexGuard, watch};
use tonic::Status;

use crate::status::waiting_for;
use crate::store::{JobRecord, Store};

/// After this many crashes a job runs apart from others like it, so that the next counts against
/// one of them. That one fails after this many.
const SUSPECT_CRASHES: u32 = 2;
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

    /// Fails a job that has had too many, and has a suspect wait for the others.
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

    /// Says whether a crash would count against this job. If that fails, one is merely miscounted.
    pub(super) async fn set_running(&self, record: &JobRecord, is_running: bool) {
        let number = record.number;
        _ = self
            .store
            .call(move |store| store.set_running(number, is_running))
            .await;
    }
}
