//! A job's shards and candidates, in the form that workers fetch and that tiles refer to.
//!
//! `jobs::tiling` explains tiles, and builds the `Tiling`. A worker fetches the job's candidates
//! once, in Hilbert order. A tile then carries no candidates, only a bitmap of those that its pass
//! asks about, with an offset and a count for its range. If the bitmap is {3, 4, 8, 9}, the second
//! of two ranges has offset 2 and count 2, and so means candidates 8 and 9.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use kmac_engine::codec::{encode_sets, split_factors};
use kmac_engine::{Curve, Subset};
use kmac_node::lock;
use kmac_proto::{message, v1};

use super::Cluster;
use super::order::{Order, Question};
use crate::memory::Reservation;
use crate::scheduler::{Event, TilingId};

pub(crate) struct Tiling {
    /// Random, so that a worker cannot confuse this tiling with one from before a restart.
    pub(crate) id: TilingId,
    pub(crate) attributes: Vec<v1::Attribute>,
    pub(crate) shards: Shards,
    /// How many ranges a round about all candidates is cut into.
    pub(crate) ranges: u32,
    /// Encoded tables of the candidates, in the order of the curve.
    pub(crate) pieces: Vec<Bytes>,
    pub(crate) curve: Arc<Curve>,
    pub(crate) memory: Reservation,
}

/// A partition of the customers. If the list is empty, every tile is on the whole market.
#[derive(Default)]
pub(crate) struct Shards {
    pub(crate) list: Vec<Shard>,
    /// For each customer's row, its index in the concatenation of all shards' customers.
    pub(crate) indexes: Vec<u32>,
}

/// Some of the customers, with all the products.
pub(crate) struct Shard {
    pub(crate) id: String,
    /// The range of [`Shards::indexes`] that this shard's customers have.
    pub(crate) indexes: Range<usize>,
    /// The shard, encoded for a worker. The market itself therefore need not stay in memory.
    pub(crate) bytes: Bytes,
}

/// What the tiles of one pass share.
pub(crate) struct Tiles {
    pub(crate) tiling: Arc<Tiling>,
    /// A bitmap of the pass's candidates, by position in the job's Hilbert order.
    positions: Bytes,
    /// For gains, the positions of the lineup's candidates in the same order.
    picks: Vec<u32>,
    /// Each shard's part of the customers' factors, if the question has factors.
    factors: Vec<Vec<u8>>,
}

impl Tiles {
    /// For a question about these candidates.
    pub(crate) fn new(tiling: Arc<Tiling>, question: &Question, asked: &Subset) -> Self {
        let position = |&row: &u32| tiling.curve.positions[row as usize];
        Self {
            positions: encode_sets(&[asked.to_set()]).into(),
            picks: match question {
                Question::Gains(lineup) => lineup.rows.iter().map(position).collect(),
                _ => Vec::new(),
            },
            factors: match question {
                Question::Scores(Some(factors)) => tiling.share_out(factors),
                _ => Vec::new(),
            },
            tiling,
        }
    }

    /// A shard's id. It is empty if the tiles are on the whole market.
    pub(super) fn shard_id(&self, shard: usize) -> &str {
        let shard = self.tiling.shards.list.get(shard);
        shard.map_or("", |shard| &shard.id)
    }

    /// The tile of a shard and of these places among the pass's candidates.
    pub(super) fn tile(&self, shard: usize, places: Range<usize>) -> v1::Tile {
        message!(v1::Tile {
            tiling_id: self.tiling.id,
            shard_id: self.shard_id(shard).to_owned(),
            positions: self.positions.clone(),
            skipped_count: places.start as u32,
            candidate_count: places.len() as u32,
            factors: self.factors.get(shard).cloned().unwrap_or_default(),
            picks: self.picks.clone(),
        })
    }
}

impl Tiling {
    /// How many tiles a range of candidates makes.
    pub(crate) fn shard_count(&self) -> usize {
        self.shards.list.len().max(1)
    }

    pub(crate) fn bytes(&self) -> u64 {
        let Shards { list, indexes } = &self.shards;
        let shards = list.iter().map(|shard| &shard.bytes);
        let encoded: usize = shards.chain(&self.pieces).map(Bytes::len).sum();
        (encoded + size_of_val(&indexes[..]) + size_of_val(&self.curve.positions[..])) as u64
    }

    /// Each shard's part of the market's encoded factors.
    fn share_out(&self, encoded: &[u8]) -> Vec<Vec<u8>> {
        let Shards { list, indexes } = &self.shards;
        if list.is_empty() {
            return vec![encoded.to_vec()];
        }
        let shards = list.iter().map(|shard| shard.indexes.clone());
        split_factors(encoded, indexes, shards).expect("the selection has just encoded them")
    }
}

/// A tiling that workers can fetch from. Dropping this tells them to forget it.
pub(crate) struct Published {
    cluster: Arc<Cluster>,
    pub(crate) tiling: Arc<Tiling>,
}

impl Cluster {
    pub(crate) fn publish(self: &Arc<Self>, tiling: Tiling) -> Published {
        let tiling = Arc::new(tiling);
        lock(&self.state).tilings.insert(tiling.id, tiling.clone());
        Published {
            cluster: self.clone(),
            tiling,
        }
    }

    pub(crate) fn tiling(&self, id: TilingId) -> Option<Arc<Tiling>> {
        lock(&self.state).tilings.get(&id).cloned()
    }
}

impl Drop for Published {
    fn drop(&mut self) {
        let tiling = self.tiling.id;
        let mut state = lock(&self.cluster.state);
        state.tilings.remove(&tiling);
        state.handle(Event::TilingDropped { tiling }, None);
        for link in state.workers.values() {
            _ = link.orders.send(Order::ForgetTiling(tiling));
        }
    }
}
