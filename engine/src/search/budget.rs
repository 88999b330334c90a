//! Adds up the work of a search over its threads, and stops the search when that exceeds a limit.
//!
//! An exhausted budget stops a search in the same way as cancellation does, with `Cancelled`. The
//! caller tells the two apart with `Budget::unless_spent`, and keeps the finished candidates in a
//! `Partial`.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use kmac_kernel::Work;

use crate::cancel::{Cancel, Cancelled};

/// A thread reports its work in amounts of about a tenth of a millisecond, so that threads seldom
/// contend for the sum.
const LEAST_REPORTED: u64 = 1_000_000;

pub(super) struct Budget<'a> {
    pub(super) cancel: &'a Cancel,
    limit: u64,
    spent: AtomicU64,
}

impl<'a> Budget<'a> {
    pub(super) fn new(cancel: &'a Cancel, limit: u64) -> Self {
        Self {
            cancel,
            limit,
            spent: AtomicU64::new(0),
        }
    }

    pub(super) fn unlimited(cancel: &'a Cancel) -> Self {
        Self::new(cancel, u64::MAX)
    }

    pub(super) fn spent(&self) -> u64 {
        self.spent.load(Ordering::Relaxed)
    }

    /// Adds a thread's count to the total, and resets that count.
    pub(super) fn charge(&self, work: &mut Work) {
        let work = std::mem::take(work).total();
        self.spent.fetch_add(work, Ordering::Relaxed);
    }

    /// Fails if the search is cancelled, or has spent too much.
    pub(super) fn check(&self) -> Result<(), Cancelled> {
        if self.spent() > self.limit {
            return Err(Cancelled);
        }
        self.cancel.check()
    }

    /// As `check`, for an inner loop. It charges `work`, and checks the limit, only once enough
    /// work has built up.
    #[inline]
    pub(super) fn tick(&self, work: &mut Work) -> Result<(), Cancelled> {
        if work.total() < LEAST_REPORTED.min(self.limit) {
            return self.cancel.check();
        }
        self.charge(work);
        self.check()
    }

    /// Turns a failure from an exhausted budget into `Ok(None)`. Cancellation remains an error.
    pub(super) fn unless_spent<T>(
        &self,
        result: Result<T, Cancelled>,
    ) -> Result<Option<T>, Cancelled> {
        self.cancel.check()?;
        Ok(result.ok())
    }
}

/// The results of a search that may have run out of budget.
#[derive(Default)]
pub(super) struct Partial<R> {
    /// One result per candidate. The entries of missing candidates are meaningless.
    pub(super) results: Vec<R>,
    /// The candidates that were not finished, as ascending ranges.
    pub(super) missing: Vec<Range<usize>>,
}

impl<R: Clone + Default> Partial<R> {
    pub(super) fn whole(results: Vec<R>) -> Self {
        let missing = Vec::new();
        Self { results, missing }
    }

    /// Appends `count` candidates. Without `results`, they are recorded as missing.
    pub(super) fn push(&mut self, count: usize, results: Option<Vec<R>>) {
        let next = self.results.len()..self.results.len() + count;
        match results {
            Some(results) => self.results.extend(results),
            None => {
                self.results.resize(next.end, R::default());
                self.missing.push(next);
            }
        }
    }

    /// Merges in `more`, the results of a search of just the missing candidates. Any that it did
    /// not finish stay missing.
    pub(super) fn fill(&mut self, more: Self) {
        let places = Vec::from_iter(self.missing.drain(..).flatten());
        for (&place, result) in places.iter().zip(more.results) {
            self.results[place] = result;
        }
        let still = more.missing.into_iter().flatten().map(|at| places[at]);
        self.missing.extend(still.map(|place| place..place + 1));
    }
}
