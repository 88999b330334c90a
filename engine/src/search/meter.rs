//! Reports the progress of a search in candidates, however its work is cut up.

use std::sync::atomic::{AtomicU64, Ordering};

use super::options::SearchOptions;

/// Progress is counted in this many parts of a candidate.
const PARTS: u64 = 1 << 24;

/// Tells a search's listener of each candidate once. Dropping it tells nothing.
pub(crate) struct Meter<'a> {
    options: &'a SearchOptions,
    candidates: usize,
    /// How often the search goes over the candidates.
    passes: u64,
    done: AtomicU64,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(options: &'a SearchOptions, candidates: usize, passes: usize) -> Self {
        Self {
            options,
            candidates,
            passes: passes.max(1) as u64,
            done: AtomicU64::new(0),
        }
    }

    /// Some candidates have met `met` of the `customers` of one pass.
    pub(crate) fn advance(&self, candidates: usize, met: usize, customers: usize) {
        let share = PARTS * met as u64 / customers as u64 / self.passes;
        let parts = candidates as u64 * share;
        let before = self.done.fetch_add(parts, Ordering::Relaxed);
        self.report(self.whole(before + parts) - self.whole(before));
    }

    /// Reports what rounding has left over.
    pub(crate) fn finish(self) {
        self.report(self.candidates as u64 - self.whole(self.done.load(Ordering::Relaxed)));
    }

    /// A search that changes its method does some work twice.
    fn whole(&self, parts: u64) -> u64 {
        (parts / PARTS).min(self.candidates as u64)
    }

    fn report(&self, candidates: u64) {
        if let Some(listener) = self.options.progress.as_ref().filter(|_| candidates > 0) {
            listener(candidates as usize);
        }
    }
}
