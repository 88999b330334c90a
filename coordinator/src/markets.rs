//! Brings stored markets into memory, and deals with those that turn out to be damaged.

use std::sync::Arc;

use kmac_engine::{Index, Weights};
use kmac_node::IndexCache;
use kmac_proto::v1;
use tonic::{Code, Status};

use crate::cluster::Cluster;
use crate::store::Store;

pub(crate) struct Markets {
    store: Arc<Store>,
    cluster: Arc<Cluster>,
    cache: IndexCache,
}

impl Markets {
    pub(crate) fn new(store: Arc<Store>, cluster: Arc<Cluster>, cache_bytes: u64) -> Self {
        Self {
            store,
            cluster,
            cache: IndexCache::new(cache_bytes),
        }
    }

    /// A market in memory.
    pub(crate) async fn index(&self, id: &str) -> Result<Arc<Index>, Status> {
        let mut slot = self.cache.slot(id).await;
        let cached = slot.clone();
        let owned = id.to_owned();
        let load = self.store.call(move |store| match cached {
            // It may have been deleted since it was cached.
            Some(index) => store.market(&owned).map(|_| index),
            None => Ok(Arc::new(Index::new(store.load_market(&owned)?.into()))),
        });
        let index = match load.await {
            Ok(index) => slot.insert(index).clone(),
            Err(status) => return Err(self.forget_if_damaged(id, status).await),
        };
        drop(slot);
        self.trim_cache();
        Ok(index)
    }

    /// A market's weights. Without any, nothing of it is loaded.
    pub(crate) async fn weights(&self, market: &v1::Market) -> Result<Arc<Weights>, Status> {
        Ok(Arc::new(if market.weighted {
            self.index(&market.id).await?.market().weights().clone()
        } else {
            Weights::equal(market.customer_count as usize)
        }))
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

    pub(crate) fn trim_cache(&self) {
        self.cache.trim();
    }
}
