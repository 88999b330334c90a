//! What the tiles of one job share on a worker.
//!
//! A *tile* is a task that searches one shard of the customers against one range of the candidates.
//! The coordinator adds up the shards' answers. Tiles name their candidates by position, so the
//! worker fetches all of a job's candidates once, and keeps them until the coordinator says to
//! forget the tiling or the connection ends. They do not count against `--cache-size`. The shards
//! are in the cache, like whole markets.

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
    /// The candidates on the market's integer grids, once a tile has asked for scores. All shards
    /// have the same grids, so one copy serves them all.
    pub(crate) placed: OnceCell<Placed>,
}

#[derive(Default)]
pub(crate) struct Tiling {
    candidates: OnceCell<Arc<Candidates>>,
    /// A lock for each shard, by its id.
    turns: Mutex<HashMap<String, Arc<tokio::sync::Mutex<()>>>>,
}

impl Tiling {
    /// The tiling's candidates. The first tile that needs them fetches them. The first tile that
    /// asks for scores places them on the grids of its shard's `index`.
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

    /// Waits for a shard's lock. The tiles of one shard run one after another, each on all threads.
    /// If they ran at once, each would build the shard's trees and skylines for itself.
    pub(crate) async fn turn(&self, shard_id: &str) -> OwnedMutexGuard<()> {
        let turn = lock(&self.turns)
            .entry(shard_id.to_owned())
            .or_default()
            .clone();
        turn.lock_owned().await
    }
}
