//! What a worker is told to do.

use std::ops::Range;
use std::sync::Arc;

use kmac_engine::Table;
use kmac_node::level::Level;
use kmac_proto::v1::work_response::Message;
use kmac_proto::{message, v1};

/// The part of a job that workers do.
pub(crate) struct Search {
    pub(crate) job_id: String,
    pub(crate) market: v1::Market,
    pub(crate) settings: v1::SearchSettings,
    pub(crate) candidates: Arc<Table>,
    /// The least level of a worker that understands all this.
    pub(crate) level: Level,
    /// The rows still to search, in Hilbert order.
    pub(crate) order: Vec<u32>,
}

/// Some positions of a search.
#[derive(Clone)]
pub(crate) struct Assignment {
    pub(crate) search: Arc<Search>,
    pub(super) span: Range<u32>,
}

/// For a worker's stream, which encodes it outside the lock.
pub(crate) enum Order {
    Task {
        id: u64,
        assignment: Assignment,
        alone: bool,
    },
    Cancel(u64),
    Heartbeat,
}

impl Assignment {
    pub(crate) fn rows(&self) -> &[u32] {
        &self.search.order[self.span.start as usize..self.span.end as usize]
    }

    fn task(&self, id: u64, alone: bool) -> v1::Task {
        let search = &self.search;
        let mut candidates = v1::Table::from(&search.candidates.select(self.rows()));
        candidates.ids.clear();
        message!(v1::Task {
            id,
            job_id: search.job_id.clone(),
            market_id: search.market.id.clone(),
            candidates: Some(candidates),
            settings: Some(search.settings),
            alone,
        })
    }
}

impl From<Order> for v1::WorkResponse {
    fn from(order: Order) -> Self {
        let message = match order {
            Order::Heartbeat => None,
            Order::Cancel(task) => Some(Message::Cancel(task)),
            Order::Task {
                id,
                assignment,
                alone,
            } => Some(Message::Task(assignment.task(id, alone))),
        };
        message!(v1::WorkResponse { message })
    }
}
