//! Adds up the work of a search over its threads, and stops one that has had its share.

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

    /// Takes over a thread's count.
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

    /// The same for an inner loop, whose count it takes over now and then.
    #[inline]
    pub(super) fn tick(&self, work: &mut Work) -> Result<(), Cancelled> {
        if work.total() < LEAST_REPORTED.min(self.limit) {
            return self.cancel.check();
        }
        self.charge(work);
        self.check()
    }

    /// Tells the two failures apart: it is no error to have spent too much.
    pub(super) fn unless_spent<T>(
        &self,
        result: Result<T, Cancelled>,
    ) -> Result<Option<T>, Cancelled> {
        self.cancel.check()?;
        Ok(result.ok())
    }
}

/// The results for some candidates, as far as a budget has lasted.
#[derive(Default)]
pub(super) struct Partial<R> {
    /// One for each candidate. Those of the missing ones mean nothing.
    pub(super) results: Vec<R>,
    /// Ascending.
    pub(super) missing: Vec<Range<usize>>,
}

impl<R: Clone + Default> Partial<R> {
    pub(super) fn whole(results: Vec<R>) -> Self {
        let missing = Vec::new();
        Self { results, missing }
    }

    /// Adds so many candidates, with their results if they have any.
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

    /// Fills in the results for the missing candidates, as far as `more` has them.
    pub(super) fn fill(&mut self, more: Self) {
        let places = Vec::from_iter(self.missing.drain(..).flatten());
        for (&place, result) in places.iter().zip(more.results) {
            self.results[place] = result;
        }
        let still = more.missing.into_iter().flatten().map(|at| places[at]);
        self.missing.extend(still.map(|place| place..place + 1));
    }
}
