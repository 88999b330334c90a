//! Reports the progress of a search as a number of candidates, however its work is divided.

use std::sync::atomic::{AtomicU64, Ordering};

use super::options::SearchOptions;

/// Progress is counted in fixed point, with this many parts to a candidate.
const PARTS: u64 = 1 << 24;

/// Reports progress to the search's listener. After `finish`, the reports add up to exactly the
/// number of candidates. Dropping a meter reports nothing.
pub(crate) struct Meter<'a> {
    options: &'a SearchOptions,
    candidates: usize,
    /// The number of passes over the candidates.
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

    /// Records that `candidates` candidates have been tested against `met` of a pass's `customers`.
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

    /// Converts parts to whole candidates. The result is capped, because a search that changes its
    /// method does some work twice.
    fn whole(&self, parts: u64) -> u64 {
        (parts / PARTS).min(self.candidates as u64)
    }

    fn report(&self, candidates: u64) {
        if let Some(listener) = self.options.progress.as_ref().filter(|_| candidates > 0) {
            listener(candidates as usize);
        }
    }
}
