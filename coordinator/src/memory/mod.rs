//! Keeps the coordinator's work within its memory.
//!
//! Whatever can be large first reserves what it [needs](need) of a [`Budget`]. Each kind of use has
//! its own budget, and they are taken in the order of [`Memory`]'s fields, so no two holders can
//! wait for each other. An RPC that cannot keep that order waits only briefly.

mod budget;
pub(crate) mod need;

use std::sync::Arc;

pub(crate) use self::budget::{Budget, Reservation, soon};

/// The budgets are whole numbers of these parts of the memory.
const PARTS: u64 = 20;
/// One task's result takes at most one in this many bytes…
const RESULT_PARTS: u64 = 64;
/// …and at most half of the largest blob that SQLite takes.
const MAX_RESULT_BYTES: u64 = 500_000_000;

pub(crate) struct Memory {
    /// Requests as they come off the network.
    pub(crate) arriving: Arc<Budget>,
    /// Requests as they are decoded and checked.
    pub(crate) requests: Arc<Budget>,
    /// The candidates and tilings of running jobs.
    pub(crate) candidates: Arc<Budget>,
    /// Selections that may take hours, apart so that they keep no other waiting.
    pub(crate) open_ended: Arc<Budget>,
    /// The other selections, analyses and reports.
    pub(crate) work: Arc<Budget>,
    /// Uploads, and markets with their trees.
    pub(crate) markets: Arc<Budget>,
    /// Stored sets on their way to a reader.
    pub(crate) replies: Arc<Budget>,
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
