//! Copies a large market to only as many workers as help its job.

use std::time::Duration;

use super::{Job, Scheduler, Sizing, WorkerId};

/// A worker is taken to have this many of the markets that it was last sent.
const CACHED_MARKETS: usize = 16;
/// With no result for this long, and so many times what a worker should need to get ready, those
/// with the market may be stuck.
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

    /// Notes that a worker is sent a task of this size, and returns whether that takes a new copy.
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

    /// Counts anew the workers that have each job's market and can serve it.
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
