//! Limits how many workers get a copy of a large market.
//!
//! Sending and indexing a market can take longer than the search that it would speed up. So a
//! `Sizing::Replicated` job starts on only `copies` workers, a number that `jobs::tasks` estimates.
//! Another worker may join in if one of these holds:
//!
//! - It has the market already.
//! - At the measured pace, the pending work will outlast `ready`, the time to index a copy.
//! - The job has had no result for so long that the workers with the market may be stuck.
//!
//! For example, `ready` is 6 s, 4 tasks are running and 5,000 candidates are pending. At 1 ms a
//! candidate, 1.25 s of work is left, and no copy is made. At 20 ms, 25 s are left, and more
//! workers get the market.

use std::time::Duration;

use super::{Job, Scheduler, Sizing, WorkerId};

/// Workers do not report what they cache. Each is assumed to have this many of the large markets
/// that it used last.
const CACHED_MARKETS: usize = 16;
/// A job has stalled once it has had no result for this long plus `STALL_FACTOR` times `ready`.
const LEAST_STALL: Duration = Duration::from_secs(5);
const STALL_FACTOR: u32 = 4;

impl Scheduler {
    /// Whether a worker has a job's market, or is worth another copy of it.
    pub(super) fn may_hold(&self, worker: WorkerId, job: &Job) -> bool {
        let Sizing::Replicated {
            market,
            copies,
            ready,
            ..
        } = job.sizing
        else {
            return true;
        };
        let left: usize = job.pending.iter().map(|span| span.range.len()).sum();
        let seconds_left = job.pace.unwrap_or(0.0) * left as f64 / job.running.len().max(1) as f64;
        self.workers[&worker].markets.contains(&market)
            || job.holders < copies
            || seconds_left > ready.as_secs_f64()
            || self.now - job.advanced >= LEAST_STALL + STALL_FACTOR * ready
    }

    /// Records that a worker is sent a task with this sizing. Returns whether the worker needs a
    /// new copy of a large market for it.
    pub(super) fn copy_market(&mut self, worker: WorkerId, sizing: Sizing) -> bool {
        let (Sizing::Replicated { market, .. }, Some(worker)) =
            (sizing, self.workers.get_mut(&worker))
        else {
            return false;
        };
        let is_new = !worker.markets.contains(&market);
        worker.markets.retain(|&other| other != market);
        worker.markets.push_front(market);
        worker.markets.truncate(CACHED_MARKETS);
        is_new
    }

    /// Recounts, for each job, the workers that have its market and can serve it.
    pub(super) fn count_holders(&mut self) {
        let count = |job: &Job| {
            let Sizing::Replicated { market, .. } = job.sizing else {
                return 0;
            };
            let holds = |&(id, worker): &(WorkerId, &super::Worker)| {
                worker.markets.contains(&market) && self.suits(id, job)
            };
            self.serving(job.level).filter(holds).count() as u32
        };
        let counts = Vec::from_iter(self.jobs.values().map(count));
        for (job, count) in self.jobs.values_mut().zip(counts) {
            job.holders = count;
        }
    }
}
