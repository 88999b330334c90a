//! What the tiles of one job share on a worker.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use kmac_engine::{Market, Placed, Table};
use kmac_node::lock;
use rayon::ThreadPool;
use tokio::sync::{OnceCell, OwnedMutexGuard};

use crate::fault::Fault;
use crate::fetch;
use crate::worker::Worker;

/// A tiling's candidates, in Hilbert order.
pub(crate) struct Candidates {
    pub(crate) table: Table,
    placed: OnceLock<Placed>,
}

impl Candidates {
    /// On the grids that all the shards share. Only scores need that. Tiles that race each place
    /// them, since a rayon thread must not block on another's work.
    pub(crate) fn placed(&self, shard: &Market) -> Result<&Placed, Fault> {
        if let Some(placed) = self.placed.get() {
            return Ok(placed);
        }
        let rows = Vec::from_iter(0..self.table.len() as u32);
        let placed = Placed::new(shard, &self.table, &rows)?;
        Ok(self.placed.get_or_init(|| placed))
    }
}

#[derive(Default)]
pub(crate) struct Tiling {
    candidates: OnceCell<Arc<Candidates>>,
    /// By the id of each shard.
    turns: Mutex<HashMap<String, Arc<tokio::sync::Mutex<()>>>>,
}

impl Tiling {
    /// The first tile to ask fetches them.
    pub(crate) async fn candidates(
        &self,
        worker: &Worker,
        pool: &ThreadPool,
        id: u64,
    ) -> Result<Arc<Candidates>, Fault> {
        let load = || async {
            let table = fetch::candidates(worker, pool, id).await?;
            let placed = OnceLock::new();
            Ok(Arc::new(Candidates { table, placed }))
        };
        self.candidates.get_or_try_init(load).await.cloned()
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
