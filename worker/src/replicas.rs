//! Copies of markets, with their indexes.

use std::sync::Arc;

use kmac_engine::{Index, Method, SearchOptions};
use kmac_proto::MarketBuilder;
use kmac_proto::describe;
use kmac_proto::v1::worker_service_client::WorkerServiceClient;
use kmac_proto::{market_id, message, v1};
use rayon::ThreadPool;
use tokio_util::sync::CancellationToken;
use tonic::{Code, Status};

use crate::fault::Fault;
use crate::worker::{Worker, compute};

/// The first release stored names of any length, so a piece may pass gRPC's usual 4 MiB.
const MAX_PIECE_BYTES: usize = kmac_proto::MAX_JOB_BYTES;

/// A market with the trees that these options need. The first task to ask fetches and builds; the
/// others wait.
pub(crate) async fn replica(
    worker: &Worker,
    pool: &ThreadPool,
    id: &str,
    options: &SearchOptions,
    cancelled: &CancellationToken,
) -> Result<Arc<Index>, Fault> {
    let slot = cancelled.run_until_cancelled(worker.cache.slot(id)).await;
    let mut slot = slot.ok_or(Fault::Stopped)?;
    let index = match &*slot {
        Some(index) => index.clone(),
        None => {
            let fetched = cancelled.run_until_cancelled(fetch(worker, pool, id)).await;
            slot.insert(fetched.ok_or(Fault::Stopped)??).clone()
        }
    };
    // Left to the searches, the customers' skylines would be found by each of them at once.
    if !index.is_prepared(options.algorithm) || options.method == Some(Method::ByCustomer) {
        let index = index.clone();
        let options = options.clone();
        compute(pool, move || index.prepare(&options)).await??;
    }
    drop(slot);
    worker.trim_cache();
    Ok(index)
}

async fn fetch(worker: &Worker, pool: &ThreadPool, id: &str) -> Result<Arc<Index>, Fault> {
    // Its own connection, so that the copy cannot hold up heartbeats.
    let channel = worker.config.connection.open().await;
    let mut client = WorkerServiceClient::new(channel.map_err(Fault::worker)?)
        .max_decoding_message_size(MAX_PIECE_BYTES);
    let request = message!(v1::FetchMarketRequest {
        market_id: id.to_owned()
    });
    let mut pieces = client
        .fetch_market(request)
        .await
        .map_err(blame)?
        .into_inner();
    let mut builder = MarketBuilder::default();
    let malformed = |error| Fault::Task(format!("the market is malformed: {error}"));
    let limit = worker.config.cache_bytes;
    while let Some(piece) = pieces.message().await.map_err(blame)? {
        let data = piece.data.unwrap_or_default();
        let add = move || builder.add(&data).map(|()| builder);
        builder = compute(pool, add).await?.map_err(malformed)?;
        if builder.bytes() > limit {
            return Err(Fault::Worker(format!(
                "the market needs more than the worker's --cache-size of {limit} bytes"
            )));
        }
    }
    let finish = move || builder.finish().map(|market| (market_id(&market), market));
    let (found, market) = compute(pool, finish).await?.map_err(malformed)?;
    if found != id {
        return Err(Fault::task("the market does not match its content hash"));
    }
    worker.metrics.fetched_markets.inc();
    tracing::info!(market = id, "market fetched");
    Ok(Arc::new(Index::new(market.into())))
}

fn blame(status: Status) -> Fault {
    let reason = format!("the market could not be fetched: {}", describe(&status));
    if matches!(status.code(), Code::NotFound | Code::DataLoss) {
        Fault::Task(reason)
    } else {
        Fault::Worker(reason)
    }
}
