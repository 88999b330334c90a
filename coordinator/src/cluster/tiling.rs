//! A job's shards and candidates, as workers fetch them and as tiles name them.

use std::sync::Arc;

use kmac_engine::codec::{decode_factors, encode_factors, encode_rows};
use kmac_node::lock;
use kmac_proto::{message, v1};

use super::Cluster;
use super::order::{Order, Question};
use crate::memory::Reservation;
use crate::scheduler::{Event, TilingId};

pub(crate) struct Tiling {
    /// Random, so that a worker cannot take it for one from before a restart.
    pub(crate) id: TilingId,
    pub(crate) market: v1::Market,
    /// Together they have each customer once.
    pub(crate) shards: Vec<Shard>,
    /// The ranges that a round about all candidates is cut into.
    pub(crate) ranges: u32,
    /// Encoded tables of the candidates, in Hilbert order.
    pub(crate) pieces: Vec<Vec<u8>>,
    /// Each row's position in that order.
    pub(crate) positions: Vec<u32>,
    pub(crate) memory: Reservation,
}

/// Some customers. The default, with no id, is the whole market.
#[derive(Default)]
pub(crate) struct Shard {
    pub(crate) id: String,
    pub(crate) rows: Vec<u32>,
    /// As a worker gets it. The market itself need not stay in memory for the whole job.
    pub(crate) bytes: Vec<u8>,
}

/// What the tiles of one pass share.
pub(crate) struct Tiles {
    pub(crate) tiling: Arc<Tiling>,
    /// The positions of the pass's candidates, and those of a lineup.
    positions: Vec<u8>,
    picks: Vec<u32>,
    /// By shard, if the question has any.
    factors: Vec<Vec<u8>>,
}

impl Tiles {
    /// For a question about these rows, which are in Hilbert order.
    pub(crate) fn new(tiling: Arc<Tiling>, question: &Question, rows: &[u32]) -> Self {
        let positions =
            |rows: &[u32]| Vec::from_iter(rows.iter().map(|&row| tiling.positions[row as usize]));
        Self {
            positions: encode_rows(&positions(rows)),
            picks: match question {
                Question::Gains(lineup) => positions(&lineup.rows),
                _ => Vec::new(),
            },
            factors: match question {
                Question::Scores(Some(factors)) => tiling.share_out(factors),
                _ => Vec::new(),
            },
            tiling,
        }
    }

    /// The tile of a shard and of these places among the pass's candidates.
    pub(super) fn tile(&self, shard: usize, places: std::ops::Range<usize>) -> v1::Tile {
        message!(v1::Tile {
            tiling_id: self.tiling.id,
            shard_id: self.tiling.shards[shard].id.clone(),
            positions: self.positions.clone(),
            skipped_count: places.start as u32,
            candidate_count: places.len() as u32,
            factors: self.factors.get(shard).cloned().unwrap_or_default(),
            picks: self.picks.clone(),
        })
    }
}

impl Tiling {
    pub(crate) fn bytes(&self) -> u64 {
        let shards = self.shards.iter();
        let shards = shards.map(|shard| size_of_val(&shard.rows[..]) + shard.bytes.len());
        let pieces = self.pieces.iter().map(Vec::len);
        (shards.chain(pieces).sum::<usize>() + size_of_val(&self.positions[..])) as u64
    }

    /// Each shard's part of the market's encoded factors.
    fn share_out(&self, encoded: &[u8]) -> Vec<Vec<u8>> {
        if let [whole] = &self.shards[..]
            && whole.id.is_empty()
        {
            return vec![encoded.to_vec()];
        }
        let factors = decode_factors(encoded, self.market.customer_count as usize)
            .expect("the selection has just encoded them");
        let mut parts = Vec::new();
        for shard in &self.shards {
            let own = Vec::from_iter(shard.rows.iter().map(|&row| factors[row as usize]));
            parts.push(encode_factors(&own));
        }
        parts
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
