//! Copies of markets, with their indexes.

use std::sync::Arc;

use kmac_engine::{Index, SearchOptions};
use kmac_proto::MarketBuilder;
use kmac_proto::describe;
use kmac_proto::v1::worker_service_client::WorkerServiceClient;
use kmac_proto::{market_id, message, v1};
use tokio_util::sync::CancellationToken;
use tonic::{Code, Status};

use crate::Worker;
use crate::task::Fault;

impl Worker {
    /// A market with the trees that these options need. The first task to ask fetches and builds; the others wait.
    pub(crate) async fn replica(
        &self,
        id: &str,
        options: &SearchOptions,
        cancelled: &CancellationToken,
    ) -> Result<Arc<Index>, Fault> {
        let mut slot = cancelled
            .run_until_cancelled(self.cache.slot(id))
            .await
            .ok_or(Fault::Stopped)?;
        let index = match &*slot {
            Some(index) => index.clone(),
            None => slot
                .insert(
                    cancelled
                        .run_until_cancelled(self.fetch(id))
                        .await
                        .ok_or(Fault::Stopped)??,
                )
                .clone(),
        };
        if !index.is_prepared(options.algorithm) {
            let (index, options) = (index.clone(), options.clone());
            self.compute(move || index.prepare(&options))
                .await
                .map_err(Fault::Task)??;
        }
        drop(slot);
        self.metrics.cache_bytes.set(self.cache.trim() as i64);
        Ok(index)
    }

    async fn fetch(&self, id: &str) -> Result<Arc<Index>, Fault> {
        // Its own connection, so that the copy cannot hold up heartbeats.
        let channel = self
            .config
            .connection
            .open()
            .await
            .map_err(|error| Fault::Worker(error.to_string()))?;
        let request = message!(v1::FetchMarketRequest {
            market_id: id.to_owned()
        });
        let mut pieces = WorkerServiceClient::new(channel)
            .fetch_market(request)
            .await
            .map_err(blame)?
            .into_inner();
        let mut builder = MarketBuilder::default();
        let malformed = |error| Fault::Task(format!("the market is malformed: {error}"));
        while let Some(piece) = pieces.message().await.map_err(blame)? {
            let add = move || {
                builder
                    .add(&piece.data.unwrap_or_default())
                    .map(|()| builder)
            };
            builder = self
                .compute(add)
                .await
                .map_err(Fault::Task)?
                .map_err(malformed)?;
            if builder.number_bytes() > self.config.cache_bytes {
                return Err(Fault::Worker(format!(
                    "the market needs more than the worker's --cache-size of {} bytes",
                    self.config.cache_bytes
                )));
            }
        }
        let finish = move || builder.finish().map(|market| (market_id(&market), market));
        let (found, market) = self
            .compute(finish)
            .await
            .map_err(Fault::Task)?
            .map_err(malformed)?;
        if found != id {
            return Err(Fault::Task(
                "the market does not match its content hash".into(),
            ));
        }
        self.metrics.fetched_markets.inc();
        tracing::info!(market = id, "market fetched");
        Ok(Arc::new(Index::new(market.into())))
    }
}

fn blame(status: Status) -> Fault {
    let reason = format!("the market could not be fetched: {}", describe(&status));
    if matches!(status.code(), Code::NotFound | Code::DataLoss) {
        Fault::Task(reason)
    } else {
        Fault::Worker(reason)
    }
}
