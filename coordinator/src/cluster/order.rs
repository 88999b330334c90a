//! What a worker is told to do.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use kmac_engine::{Margins, Since, Table};
use kmac_node::level::Level;
use kmac_proto::v1::work_response::Message;
use kmac_proto::{PIECE_BYTES, message, v1};

use super::tiling::Tiles;
use crate::scheduler::{JobId, TeamId, TilingId};

/// What workers are asked about some candidates.
#[derive(Clone)]
pub(crate) enum Question {
    Sets,
    /// Scores, in which each customer counts by their [factor](kmac_engine::codec::encode_factors).
    /// With `None`, every factor is 1.
    Scores(Option<Arc<[u8]>>),
    /// Which search method suits these candidates.
    Method,
    Gains(Arc<Lineup>),
}

/// The lineup that gains are asked about.
pub(crate) struct Lineup {
    pub(crate) rows: Vec<u32>,
    pub(crate) margins: Margins,
    pub(crate) since: Since,
}

impl Lineup {
    /// The margins that a task needs. `rows` has the task's candidates, followed by the lineup's.
    fn stakes(&self, rows: &[u32]) -> v1::Stakes {
        let (own_rows, own_margins) = self.margins.own_units().into_iter().unzip();
        message!(v1::Stakes {
            own_rows,
            own_margins,
            margins: rows.iter().map(|&row| self.margins.units(row)).collect(),
            pick_count: self.rows.len() as u32,
            since_last_pick: self.since == Since::LastPick,
        })
    }
}

/// One pass of the workers over some candidates of a job.
pub(crate) struct Pass {
    pub(crate) job_id: String,
    pub(crate) team: TeamId,
    pub(crate) question: Question,
    pub(crate) market: v1::Market,
    pub(crate) settings: v1::SearchSettings,
    pub(crate) candidates: Arc<Table>,
    /// The least level of a worker that understands all this.
    pub(crate) level: Level,
    /// Whether the pass [halts](super::Halt::Outdated) instead of waiting, if all workers are below
    /// `level`.
    pub(crate) has_fallback: bool,
    /// The rows still to search, in Hilbert order.
    pub(crate) order: Vec<u32>,
    /// With `None`, each task is on the whole market and carries its own candidates.
    pub(crate) tiles: Option<Tiles>,
}

/// The part of a pass that one task covers.
#[derive(Clone)]
pub(crate) struct Assignment {
    pub(crate) search: Arc<Pass>,
    /// The pass's id in the scheduler. Workers also keep the pass's factors under this id.
    pub(super) search_id: JobId,
    pub(super) span: Range<u32>,
}

/// A message for a worker. The worker's stream encodes it, outside the cluster's lock.
pub(crate) enum Order {
    Task {
        id: u64,
        assignment: Assignment,
        alone: bool,
    },
    Cancel(u64),
    Factors {
        id: JobId,
        bytes: Arc<[u8]>,
        piece: Range<usize>,
    },
    Forget(JobId),
    ForgetTiling(TilingId),
    Heartbeat,
}

impl Order {
    /// All the pieces of a search's factors, which share the bytes until they are sent.
    pub(super) fn factors(id: JobId, bytes: &Arc<[u8]>) -> impl Iterator<Item = Self> {
        let starts = (0..bytes.len()).step_by(PIECE_BYTES);
        starts.map(move |start| Self::Factors {
            id,
            bytes: bytes.clone(),
            piece: start..bytes.len().min(start + PIECE_BYTES),
        })
    }
}

impl Assignment {
    /// The task's indexes into the pass's `order`. Positions run through that order once for each
    /// shard.
    pub(crate) fn places(&self) -> Range<usize> {
        let start = self.span.start as usize % self.search.order.len();
        start..start + self.span.len()
    }

    fn shard(&self) -> usize {
        self.span.start as usize / self.search.order.len()
    }

    /// The id of its shard, if it is a tile.
    pub(crate) fn shard_id(&self) -> Option<&str> {
        Some(self.search.tiles.as_ref()?.shard_id(self.shard()))
    }

    pub(crate) fn rows(&self) -> &[u32] {
        &self.search.order[self.places()]
    }

    fn task(&self, id: u64, alone: bool) -> v1::Task {
        let search = &self.search;
        let question = match search.question {
            Question::Sets => v1::Question::Unspecified,
            Question::Scores(_) => v1::Question::Scores,
            Question::Method => v1::Question::Method,
            Question::Gains(_) => v1::Question::Gains,
        };
        let mut task = message!(v1::Task {
            id,
            job_id: search.job_id.clone(),
            market_id: search.market.id.clone(),
            settings: Some(search.settings),
            alone,
            question: question.into(),
        });
        let mut rows = Cow::from(self.rows());
        if let Question::Gains(lineup) = &search.question {
            rows.to_mut().extend(&lineup.rows);
            task.stakes = Some(lineup.stakes(&rows));
        }
        if let Some(tiles) = &search.tiles {
            task.tile = Some(tiles.tile(self.shard(), self.places()));
            return task;
        }
        task.candidates = Some((&search.candidates.select_values(&rows)).into());
        if let Question::Scores(Some(_)) = search.question {
            task.factors_id = self.search_id;
        }
        task
    }
}

impl From<Order> for v1::WorkResponse {
    fn from(order: Order) -> Self {
        let message = match order {
            Order::Heartbeat => None,
            Order::Cancel(task) => Some(Message::Cancel(task)),
            Order::Factors { id, bytes, piece } => Some(Message::Factors(message!(v1::Factors {
                id,
                piece: bytes[piece].to_vec()
            }))),
            Order::Forget(id) => Some(Message::Forget(id)),
            Order::ForgetTiling(id) => Some(Message::ForgetTiling(id)),
            Order::Task {
                id,
                assignment,
                alone,
            } => Some(Message::Task(assignment.task(id, alone))),
        };
        message!(v1::WorkResponse { message })
    }
}

#[cfg(test)]
mod tests {
    use prost::Message as _;

    use super::*;

    #[test]
    fn large_factors_come_whole_in_small_messages() {
        let bytes: Arc<[u8]> = (0..5_000_000_u32).map(|n| (n % 251) as u8).collect();
        let mut joined = Vec::new();
        for order in Order::factors(7, &bytes) {
            let response = v1::WorkResponse::from(order);
            assert!(response.encoded_len() < 2 << 20);
            if let Some(Message::Factors(factors)) = response.message {
                joined.extend(factors.piece);
            }
        }
        assert!(joined == *bytes);
    }
}
