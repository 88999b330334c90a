//! What all services share.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use kmac_engine::Index;
use kmac_node::IndexCache;
use kmac_proto::MarketBuilder;
use kmac_proto::market_id;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::{Code, Status};

use crate::Limits;
use crate::cluster::Cluster;
use crate::jobs::Active;
use crate::metrics::Metrics;
use crate::status::{blocking, exhausted};
use crate::store::{Store, StoreError};

const SWEEP: Duration = Duration::from_secs(5);
/// Analyses and reports that may be running or waiting.
const MAX_ANALYSES: usize = 64;

pub(crate) struct Hub {
    pub(crate) store: Store,
    pub(crate) cluster: Cluster,
    pub(crate) limits: Limits,
    pub(crate) metrics: Metrics,
    /// The jobs that have not ended on disk.
    pub(crate) active: Mutex<HashMap<String, Active>>,
    /// Held from checking a submission's id and the limits until it is active.
    pub(crate) submitting: tokio::sync::Mutex<()>,
    /// Greedy selections, exact searches and analyses take turns apart, since the later kinds can run for long.
    pub(crate) selections: Arc<Semaphore>,
    pub(crate) exact_searches: Arc<Semaphore>,
    analyses: Arc<Semaphore>,
    analysis_queue: Arc<Semaphore>,
    pub(crate) uploading: AtomicU64,
    streams: Arc<Semaphore>,
    cache: IndexCache,
}

impl Hub {
    pub(crate) fn new(store: Store, limits: Limits, metrics: Metrics) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let semaphore =
            |permits: usize| Arc::new(Semaphore::new(permits.min(Semaphore::MAX_PERMITS)));
        Self {
            store,
            cluster: Cluster::new(metrics.clone()),
            metrics,
            active: Mutex::default(),
            submitting: tokio::sync::Mutex::default(),
            selections: semaphore(cores.max(2)),
            exact_searches: semaphore(cores.div_ceil(2)),
            analyses: semaphore(cores.max(2)),
            analysis_queue: semaphore(MAX_ANALYSES),
            uploading: AtomicU64::new(0),
            streams: semaphore(limits.streams),
            cache: IndexCache::new(limits.cache_bytes),
            limits,
        }
    }

    /// Uses the store off the async threads.
    pub(crate) async fn with_store<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Store) -> Result<T, StoreError> + Send + 'static,
    ) -> Result<T, Status> {
        let hub = self.clone();
        blocking(move || Ok(work(&hub.store)?)).await
    }

    pub(crate) async fn check_space(self: &Arc<Self>) -> Result<(), Status> {
        match self.with_store(Store::bytes).await? {
            used if used < self.limits.state_bytes => Ok(()),
            used => Err(exhausted(
                "--max-state-size",
                format!("the state directory holds {used} bytes; delete jobs or markets"),
            )),
        }
    }

    pub(crate) fn admit_stream(&self) -> Result<OwnedSemaphorePermit, Status> {
        self.streams.clone().try_acquire_owned().map_err(|_| {
            exhausted(
                "--max-streams",
                format!("{} streams are open", self.limits.streams),
            )
        })
    }

    /// Waits for a turn at the coordinator's CPU, unless the queue is full.
    pub(crate) async fn admit_analysis(&self) -> Result<[OwnedSemaphorePermit; 2], Status> {
        let place = self
            .analysis_queue
            .clone()
            .try_acquire_owned()
            .map_err(|_| exhausted("analyses", format!("{MAX_ANALYSES} analyses are under way")))?;
        Ok([place, turn(&self.analyses).await])
    }

    /// A market in memory.
    pub(crate) async fn index(self: &Arc<Self>, id: &str) -> Result<Arc<Index>, Status> {
        let (mut slot, owned) = (self.cache.slot(id).await, id.to_owned());
        let cached = slot.clone();
        let load = self.with_store(move |store| {
            cached.map_or_else(
                || load(store, &owned),
                |index| store.market(&owned).map(|_| index),
            )
        });
        let index = match load.await {
            Ok(index) => slot.insert(index).clone(),
            Err(status) => return Err(self.market_fault(id, status).await),
        };
        drop(slot);
        self.cache.trim();
        Ok(index)
    }

    /// On damage, fails the market's searches and forgets it, so that the next upload restores it.
    pub(crate) async fn market_fault(self: &Arc<Self>, id: &str, status: Status) -> Status {
        if status.code() != Code::DataLoss {
            return status;
        }
        let (status, owned) = (
            Status::data_loss(format!("{}; upload market {id} again", status.message())),
            id.to_owned(),
        );
        tracing::error!(market = id, "{}", status.message());
        _ = self
            .with_store(move |store| store.forget_market(&owned))
            .await;
        self.cluster.fail_market(id, &status);
        status
    }

    /// Applies the retention limits. It never returns.
    pub(crate) async fn sweep(self: &Arc<Self>) {
        let Limits {
            retention,
            retained_jobs,
            ..
        } = self.limits;
        loop {
            let sweep = move |store: &Store| {
                store
                    .expire_jobs(retention, retained_jobs)
                    .and(store.expire_markets(retention))
                    .and(store.bytes())
            };
            match self.with_store(sweep).await {
                Ok(bytes) => _ = self.metrics.state_bytes.set(bytes as i64),
                Err(status) => {
                    tracing::warn!(reason = status.message(), "could not apply retention")
                }
            }
            self.cache.trim();
            tokio::time::sleep(SWEEP).await;
        }
    }
}

pub(crate) async fn turn(lane: &Arc<Semaphore>) -> OwnedSemaphorePermit {
    lane.clone()
        .acquire_owned()
        .await
        .expect("the semaphores are never closed")
}

fn load(store: &Store, id: &str) -> Result<Arc<Index>, StoreError> {
    let damaged = || StoreError::Damaged("the market's file");
    let (mut pieces, mut builder) = (store.market_pieces(id)?, MarketBuilder::default());
    while let Some(piece) = pieces.read()? {
        builder.add(&piece).map_err(|_| damaged())?;
    }
    let market = builder
        .finish()
        .ok()
        .filter(|market| market_id(market) == id)
        .ok_or_else(damaged)?;
    Ok(Arc::new(Index::new(market.into())))
}

/// A share of the upload budget, given back when dropped.
pub(crate) struct UploadShare {
    hub: Arc<Hub>,
    bytes: u64,
}

impl UploadShare {
    pub(crate) fn new(hub: Arc<Hub>) -> Self {
        Self { hub, bytes: 0 }
    }

    pub(crate) fn grow_to(&mut self, bytes: u64) -> Result<(), Status> {
        let (more, limit) = (
            bytes.saturating_sub(self.bytes),
            self.hub.limits.upload_bytes,
        );
        self.bytes += more;
        match self.hub.uploading.fetch_add(more, Ordering::Relaxed) + more {
            total if total <= limit => Ok(()),
            _ if self.bytes > limit => Err(exhausted(
                "--max-upload-size",
                format!("the market is larger than {limit} bytes"),
            )),
            _ => Err(exhausted(
                "--max-upload-size",
                format!(
                    "the uploads under way are larger than {limit} bytes together; try again later"
                ),
            )),
        }
    }
}

impl Drop for UploadShare {
    fn drop(&mut self) {
        self.hub.uploading.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}
