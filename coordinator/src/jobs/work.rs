//! What the steps of one running job share.

use std::sync::Arc;

use kmac_engine::{Method, SearchOptions, Table, hilbert_order};
use kmac_node::level::{self, Level};
use kmac_proto::v1;
use tokio::sync::{OnceCell, watch};
use tonic::Status;

use crate::accounts::Account;
use crate::cluster::Cluster;
use crate::memory::Memory;
use crate::spawn::blocking;
use crate::store::{JobRecord, Store};

pub(super) struct Work<'a> {
    pub(super) store: &'a Arc<Store>,
    pub(super) cluster: &'a Cluster,
    pub(super) memory: &'a Memory,
    /// The limit on the job's stored sets, and on its stored answers.
    pub(super) result_bytes: u64,
    pub(super) record: &'a JobRecord,
    pub(super) account: &'a Account,
    pub(super) status: &'a watch::Sender<v1::Job>,
    pub(super) market: v1::Market,
    pub(super) candidates: Arc<Table>,
    pub(super) options: SearchOptions,
    /// The least level of a worker that can find its sets.
    pub(super) level: Level,
    /// What a worker has chosen for the job's large searches.
    pub(super) method: OnceCell<Method>,
    pub(super) order: OnceCell<Arc<Vec<u32>>>,
}

impl Work<'_> {
    /// Every row, in Hilbert order.
    pub(super) async fn order(&self) -> Result<&Arc<Vec<u32>>, Status> {
        let candidates = self.candidates.clone();
        let sort = || blocking(move || Ok(Arc::new(hilbert_order(&candidates))));
        self.order.get_or_try_init(sort).await
    }

    /// The rows that are `wanted`, in Hilbert order.
    pub(super) async fn in_order(&self, wanted: Vec<bool>) -> Result<Vec<u32>, Status> {
        let order = self.order().await?.clone();
        let is_wanted = move |&row: &u32| wanted[row as usize];
        blocking(move || Ok(order.iter().copied().filter(is_wanted).collect())).await
    }

    pub(super) fn has_workers_for_rounds(&self) -> bool {
        self.cluster.workers_of(level::ROUNDS) > 0
    }
}
