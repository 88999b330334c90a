//! What the steps of one running job share.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use kmac_engine::{Curve, Method, SearchOptions, Table};
use kmac_node::level::{self, Level};
use kmac_node::lock;
use kmac_proto::v1;
use tokio::sync::{OnceCell, watch};
use tonic::Status;

use super::tiling::Chosen;
use crate::accounts::Account;
use crate::cluster::{Answer, Cluster};
use crate::markets::Markets;
use crate::memory::Memory;
use crate::scheduler::WorkerId;
use crate::spawn::blocking;
use crate::store::{JobRecord, Store};

pub(super) struct Work<'a> {
    pub(super) store: &'a Arc<Store>,
    pub(super) cluster: &'a Arc<Cluster>,
    pub(super) markets: &'a Arc<Markets>,
    pub(super) memory: &'a Memory,
    /// The limit on the job's stored sets, and on its stored answers.
    pub(super) result_bytes: u64,
    pub(super) record: &'a JobRecord,
    pub(super) account: &'a Account,
    pub(super) status: &'a watch::Sender<v1::Job>,
    pub(super) market: v1::Market,
    pub(super) candidates: Arc<Table>,
    pub(super) options: SearchOptions,
    /// The lowest level of worker that can find the job's sets.
    pub(super) level: Level,
    /// The method that a worker has chosen for the job's large searches.
    pub(super) method: OnceCell<Method>,
    pub(super) curve: OnceCell<Arc<Curve>>,
    pub(super) chosen: Mutex<Option<Chosen>>,
    /// The most bytes that the job may store of sets or answers that it could also recompute.
    pub(super) spare_bytes: u64,
    /// About how many bytes the job has stored since it began or was resumed.
    pub(super) stored_bytes: AtomicU64,
    /// The workers that have finished some task of the job.
    pub(super) helpers: Mutex<BTreeSet<WorkerId>>,
}

impl Work<'_> {
    /// The candidates' Hilbert order.
    pub(super) async fn curve(&self) -> Result<&Arc<Curve>, Status> {
        let candidates = self.candidates.clone();
        let sort = || blocking(move || Ok(Arc::new(Curve::new(&candidates))));
        self.curve.get_or_try_init(sort).await
    }

    pub(super) fn has_workers_for_rounds(&self) -> bool {
        self.cluster.workers_of(level::ROUNDS) > 0
    }

    /// Updates the split in the job's status without waking watchers, who see it with the next
    /// change.
    pub(super) fn show_split(&self, change: impl FnOnce(&mut v1::Split)) {
        self.status.send_if_modified(|job| {
            change(job.split.get_or_insert_default());
            false
        });
    }

    /// Adds to one of the job's times. Watchers see it with the next change.
    pub(super) fn spend(
        &self,
        span: Duration,
        on: fn(&mut v1::Timing) -> &mut Option<prost_types::Duration>,
    ) {
        self.status.send_if_modified(|job| {
            let sum = on(job.timing.get_or_insert_default());
            let before = sum.and_then(|sum| Duration::try_from(sum).ok());
            *sum = before
                .unwrap_or_default()
                .saturating_add(span)
                .try_into()
                .ok();
            false
        });
    }

    /// Counts the workers and the time that these answers took.
    pub(super) fn credit(&self, answers: &[Answer]) {
        let mut helpers = lock(&self.helpers);
        let mut took = Duration::ZERO;
        for answer in answers {
            helpers.insert(answer.worker);
            took = took.saturating_add(answer.took);
        }
        self.spend(took, |timing| &mut timing.tasks);
        self.show_split(|split| split.worker_count = helpers.len() as u32);
    }
}
