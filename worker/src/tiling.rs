//! What the tiles of one job share on a worker.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use kmac_engine::{Index, Placed, Table};
use kmac_node::lock;
use kmac_proto::v1;
use rayon::ThreadPool;
use tokio::sync::{OnceCell, OwnedMutexGuard};

use crate::fault::Fault;
use crate::fetch;
use crate::worker::{Worker, compute};

/// A tiling's candidates, in Hilbert order.
pub(crate) struct Candidates {
    pub(crate) table: Table,
    /// On the grids that all the shards share, once a tile has asked for scores.
    pub(crate) placed: OnceCell<Placed>,
}

#[derive(Default)]
pub(crate) struct Tiling {
    candidates: OnceCell<Arc<Candidates>>,
    /// By the id of each shard.
    turns: Mutex<HashMap<String, Arc<tokio::sync::Mutex<()>>>>,
}

impl Tiling {
    /// The first tile to ask fetches them. The first to ask for scores places them, with the help of
    /// its shard's `index`.
    pub(crate) async fn candidates(
        &self,
        worker: &Worker,
        pool: &ThreadPool,
        id: u64,
        question: v1::Question,
        index: &Index,
    ) -> Result<Arc<Candidates>, Fault> {
        let load = || async {
            let table = fetch::candidates(worker, pool, id).await?;
            let placed = OnceCell::new();
            Ok::<_, Fault>(Arc::new(Candidates { table, placed }))
        };
        let candidates = self.candidates.get_or_try_init(load).await?;
        if question == v1::Question::Scores {
            let market = index.market().clone();
            let all = candidates.clone();
            let place = move || {
                let rows = Vec::from_iter(0..all.table.len() as u32);
                Placed::new(&market, &all.table, &rows).map_err(Fault::from)
            };
            let placing = || async { compute(pool, place).await? };
            candidates.placed.get_or_try_init(placing).await?;
        }
        Ok(candidates.clone())
    }

    /// A shard's tiles run one after another, each on all threads. Side by side, each would build
    /// the shard's trees and skylines for itself.
    pub(crate) async fn turn(&self, shard_id: &str) -> OwnedMutexGuard<()> {
        let turn = lock(&self.turns)
            .entry(shard_id.to_owned())
            .or_default()
            .clone();
        turn.lock_owned().await
    }
}
