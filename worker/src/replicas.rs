//! Copies of markets and of their shards, with their indexes.

use std::sync::Arc;

use kmac_engine::{Index, Method, SearchOptions};
use kmac_proto::v1;
use rayon::ThreadPool;
use tokio_util::sync::CancellationToken;

use crate::fault::Fault;
use crate::fetch;
use crate::worker::{Worker, compute};

/// A task's market or shard. The first task to ask fetches it and builds the trees that these
/// options need; the others wait.
pub(crate) async fn replica(
    worker: &Worker,
    pool: &ThreadPool,
    task: &v1::Task,
    options: &SearchOptions,
    cancelled: &CancellationToken,
) -> Result<Arc<Index>, Fault> {
    let (id, sharded) = replica_of(task);
    let slot = cancelled
        .run_until_cancelled(worker.cache.indexes.slot(id))
        .await;
    let mut slot = slot.ok_or(Fault::Stopped)?;
    let index = match &*slot {
        Some(index) => index.clone(),
        None => {
            worker.cache.let_go();
            let fetching = async {
                match sharded {
                    Some(tile) => fetch::shard(worker, pool, &task.market_id, tile).await,
                    None => fetch::market(worker, pool, id).await,
                }
            };
            let fetched = cancelled.run_until_cancelled(fetching).await;
            let market = fetched.ok_or(Fault::Stopped)??;
            worker.metrics.fetched_markets.inc();
            let shard = sharded.map(|tile| &tile.shard_id);
            tracing::info!(market = task.market_id, shard, "market fetched");
            slot.insert(Arc::new(Index::new(market.into()))).clone()
        }
    };
    // Prepare once, under the slot's lock. Otherwise concurrent short tasks would each compute the
    // customers' skylines. Tiles skip this: a shard's tiles run one at a time, and may merge
    // customers and so need no skylines.
    let has_to_prepare = task.tile.is_none()
        && (!index.is_prepared(options.algorithm) || options.method == Some(Method::ByCustomer));
    if has_to_prepare {
        let index = index.clone();
        let options = options.clone();
        compute(pool, move || index.prepare(&options)).await??;
    }
    drop(slot);
    worker.cache.record(&task.job_id, id, &index);
    Ok(index)
}

/// The id of a task's market or shard and, for a shard, its tile.
pub(crate) fn replica_of(task: &v1::Task) -> (&str, Option<&v1::Tile>) {
    let sharded = task.tile.as_ref().filter(|tile| !tile.shard_id.is_empty());
    (
        sharded.map_or(&task.market_id, |tile| &tile.shard_id),
        sharded,
    )
}
