//! Brings stored markets into memory, and deals with those that turn out to be damaged.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use kmac_engine::{Index, Weights};
use kmac_node::{IndexCache, lock};
use kmac_proto::v1;
use tokio::sync::watch;
use tonic::{Code, Status};

use crate::cluster::Cluster;
use crate::cpu::{Lane, apart};
use crate::memory::{Budget, Reservation, need, soon};
use crate::spawn::detached;
use crate::status::waiting_for;
use crate::store::{Owner, Store};

/// No event signals that a market has fallen idle, so a caller that needs its memory polls this
/// often.
const RECHECK: Duration = Duration::from_millis(100);

pub(crate) struct Markets {
    store: Arc<Store>,
    cluster: Arc<Cluster>,
    cache: IndexCache,
    budget: Arc<Budget>,
    /// The memory of each market that is loaded.
    loaded: Mutex<Vec<(Weak<Index>, Reservation)>>,
    /// Each market's weights, by its id. All jobs on a market share one copy, and need not keep the
    /// rest of the market loaded.
    weights: Mutex<HashMap<String, Weak<Weights>>>,
}

/// Who waits, if there is no memory for a market.
#[derive(Clone, Copy)]
pub(crate) enum Waiter<'a> {
    /// An RPC, which waits only briefly.
    Call,
    /// A job, which waits as long as it takes and says so in its status.
    Job(&'a watch::Sender<v1::Job>),
}

impl Markets {
    pub(crate) fn new(
        store: Arc<Store>,
        cluster: Arc<Cluster>,
        cache_bytes: u64,
        budget: Arc<Budget>,
    ) -> Self {
        Self {
            store,
            cluster,
            cache: IndexCache::new(cache_bytes),
            budget,
            loaded: Mutex::default(),
            weights: Mutex::default(),
        }
    }

    /// A market that `asker` sees. This restarts its retention.
    pub(crate) async fn find(&self, asker: &Owner, id: &str) -> Result<v1::Market, Status> {
        let asker = asker.clone();
        let owned = id.to_owned();
        match self
            .store
            .call(move |store| store.use_market(&asker, &owned))
            .await
        {
            Ok(market) => Ok(market),
            Err(status) => Err(self.forget_if_damaged(id, status).await),
        }
    }

    /// A market in memory.
    pub(crate) async fn index(
        self: &Arc<Self>,
        market: &v1::Market,
        waiter: Waiter<'_>,
    ) -> Result<Arc<Index>, Status> {
        let bytes = need::market(market);
        let mut reservation = self.budget.nothing();
        let mut slot = self.cache.slot(&market.id).await;
        if slot.is_none() && !self.try_reserve(&mut reservation, bytes)? {
            // Release the slot while waiting for memory. Callers that queue for the slot have no
            // timeout, and cannot report what they wait for.
            drop(slot);
            let room = async {
                loop {
                    tokio::time::sleep(RECHECK).await;
                    let slot = self.cache.slot(&market.id).await;
                    if slot.is_some() || self.try_reserve(&mut reservation, bytes)? {
                        return Ok(slot);
                    }
                }
            };
            slot = match waiter {
                Waiter::Call => soon("the market", room).await?,
                Waiter::Job(status) => waiting_for(status, "memory for its market", room).await?,
            };
        }
        if let Some(index) = &*slot {
            return Ok(index.clone());
        }
        let markets = self.clone();
        let id = market.id.clone();
        detached(async move {
            let owned = id.clone();
            let index = match markets
                .store
                .call(move |store| store.load_market(&owned))
                .await
            {
                Ok(market) => Arc::new(Index::new(market.into())),
                Err(status) => return Err(markets.forget_if_damaged(&id, status).await),
            };
            lock(&markets.loaded).push((Arc::downgrade(&index), reservation));
            *slot = Some(index.clone());
            drop(slot);
            markets.trim_cache();
            Ok(index)
        })
        .await
    }

    /// A market in memory with its trees. The first to ask builds them, and the others wait.
    pub(crate) async fn prepared(
        self: &Arc<Self>,
        market: &v1::Market,
        waiter: Waiter<'_>,
    ) -> Result<Arc<Index>, Status> {
        let index = self.index(market, waiter).await?;
        let slot = self.cache.slot(&market.id).await;
        if index.has_trees() {
            return Ok(index);
        }
        let id = market.id.clone();
        let build = move || {
            index.prepare_analyses();
            tracing::info!(market = id, "market indexed");
            drop(slot);
            Ok(index)
        };
        apart(Lane::Analysis, build)?.await
    }

    /// A market's weights. An unweighted market is not loaded for this.
    pub(crate) async fn weights(
        self: &Arc<Self>,
        market: &v1::Market,
        waiter: Waiter<'_>,
    ) -> Result<Arc<Weights>, Status> {
        if !market.weighted {
            return Ok(Arc::new(Weights::equal(market.customer_count as usize)));
        }
        let index = self.index(market, waiter).await?;
        let mut shared = lock(&self.weights);
        shared.retain(|_, weights| weights.strong_count() > 0);
        let known = shared.get(&market.id).and_then(Weak::upgrade);
        let weights = known.unwrap_or_else(|| Arc::new(index.market().weights().clone()));
        shared.insert(market.id.clone(), Arc::downgrade(&weights));
        Ok(weights)
    }

    /// Grows the memory of a market that is being uploaded.
    pub(crate) async fn reserve(&self, upload: &mut Reservation, bytes: u64) -> Result<(), Status> {
        let room = async {
            while !self.try_reserve(upload, bytes)? {
                tokio::time::sleep(RECHECK).await;
            }
            Ok(())
        };
        soon("the market", room).await
    }

    /// Resizes a reservation, evicting the idle markets if necessary. Returns whether there was
    /// room.
    fn try_reserve(&self, reservation: &mut Reservation, bytes: u64) -> Result<bool, Status> {
        self.budget.check(bytes, "the market")?;
        if reservation.try_resize(bytes) {
            return Ok(true);
        }
        self.cache.trim_to(0);
        self.settle();
        Ok(reservation.try_resize(bytes))
    }

    /// On damage, fails the market's searches and forgets it, so that the next upload restores it.
    /// Returns the status to pass on.
    pub(crate) async fn forget_if_damaged(&self, id: &str, status: Status) -> Status {
        if status.code() != Code::DataLoss {
            return status;
        }
        let status = Status::data_loss(format!("{}; upload market {id} again", status.message()));
        tracing::error!(market = id, "{}", status.message());
        let owned = id.to_owned();
        _ = self
            .store
            .call(move |store| store.forget_market(&owned))
            .await;
        self.cluster.fail_market(id, &status);
        status
    }

    /// Evicts deleted markets, and frees the scratch memory of the others. Markets in use are left
    /// alone.
    pub(crate) async fn tidy(&self) {
        self.cache.free_scratch();
        for id in self.cache.ids() {
            let owned = id.clone();
            let found = self.store.call(move |store| store.market(&owned)).await;
            if found.is_err_and(|status| status.code() == Code::NotFound) {
                self.cache.evict(&id);
            }
        }
        self.trim_cache();
    }

    fn trim_cache(&self) {
        self.cache.trim();
        self.settle();
    }

    /// Releases the reservations of dropped markets, and grows the others to cover the skylines
    /// that searches have cached in them.
    fn settle(&self) {
        lock(&self.loaded).retain_mut(|(index, memory)| {
            let index = index.upgrade();
            index
                .inspect(|index| _ = memory.cover(index.bytes() as u64, "the market"))
                .is_some()
        });
    }
}
