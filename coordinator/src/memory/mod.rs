//! Keeps the coordinator's work within `--max-memory`.
//!
//! Whatever can be large first reserves an [estimate](need) of its peak from a [`Budget`]. Each
//! kind of use has its own budget, which is a fixed number of twentieths of the memory:
//!
//! | Budget | Twentieths | When it is full |
//! |---|--:|---|
//! | `arriving` | 1 | The call waits briefly, and is then told to retry |
//! | `requests` | 4 | The same |
//! | `candidates` | 2 | The job waits with its candidates on disk, or does without shards |
//! | `open_ended` | 3 | The job waits |
//! | `work` | 5 | The job waits, the call is told to retry, or the wave is shortened |
//! | `markets` | 4 | Idle markets are evicted. Then a job waits, or a call is told to retry |
//! | `replies` | 1 | The stream waits |
//!
//! Budgets are taken in this order, which rules out deadlock. An RPC that cannot keep the order
//! waits only briefly. Work that could never fit its budget fails at once, and the error names the
//! `--max-memory` that it needs. A later step of the same job may need more.
//!
//! The budgets are shared by all teams, except that one team may hold only half of `open_ended`.
//! They do not cover each connection's buffers, or results on their way to the disk, which the
//! scheduler's backlog bounds instead.

mod budget;
pub(crate) mod need;

use std::sync::Arc;

pub(crate) use self::budget::{Budget, Reservation, soon};

/// Each budget is a whole number of this many equal parts of the memory.
const PARTS: u64 = 20;
/// One task's result may take the memory divided by this. A task with a larger result is run again
/// in parts.
const RESULT_PARTS: u64 = 64;
/// A result is also at most half of the largest blob that SQLite takes.
const MAX_RESULT_BYTES: u64 = 500_000_000;

pub(crate) struct Memory {
    /// Requests as they come off the network.
    pub(crate) arriving: Arc<Budget>,
    /// Requests as they are decoded and checked.
    pub(crate) requests: Arc<Budget>,
    /// The candidates and tilings of running jobs.
    pub(crate) candidates: Arc<Budget>,
    /// Exact searches and bounds of extra effort. They may take hours, so they have their own
    /// budget and keep no other selection waiting.
    pub(crate) open_ended: Arc<Budget>,
    /// Other selections, analyses, reports, sets computed for a reader, and the sets of a wave.
    pub(crate) work: Arc<Budget>,
    /// Uploads, and markets with their trees.
    pub(crate) markets: Arc<Budget>,
    /// Stored sets on their way to a reader.
    pub(crate) replies: Arc<Budget>,
    /// The limit on one task's result.
    pub(crate) result_bytes: usize,
}

impl Memory {
    pub(crate) fn new(bytes: u64) -> Self {
        let budget = |parts| Budget::new(bytes / PARTS * parts, bytes);
        Self {
            arriving: budget(1),
            requests: budget(4),
            candidates: budget(2),
            open_ended: budget(3),
            work: budget(5),
            markets: budget(4),
            replies: budget(1),
            result_bytes: (bytes / RESULT_PARTS).min(MAX_RESULT_BYTES) as usize,
        }
    }

    pub(crate) fn reserved(&self) -> u64 {
        let budgets = [
            &self.arriving,
            &self.requests,
            &self.candidates,
            &self.open_ended,
            &self.work,
            &self.markets,
            &self.replies,
        ];
        budgets.iter().map(|budget| budget.reserved()).sum()
    }
}
