//! Reports an exact search's progress, and decides when it must end.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use super::goal::Goal;
use super::options::{SelectOptions, SelectStep};

/// The work that a resample's exact search may do, which takes about a tenth of a second.
const RESAMPLE_WORK: u64 = 10_000_000;

/// Why an exact search ended before it had proved the best lineup.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cutoff {
    /// The goal's time limit passed.
    TimeLimit,
    /// It would have needed more than the goal's memory limit.
    MemoryLimit,
    /// It was [interrupted](SelectOptions::interrupt).
    Interrupt,
}

pub(crate) struct Watch<'a> {
    options: &'a SelectOptions,
    exact: bool,
    deadline: Option<Instant>,
    pub(super) memory_limit: u64,
    /// What the forced picks reach. The search's values and bounds do not include it.
    base: u64,
    /// A bound on the lineups with a candidate whose set the current search does not have.
    pub(super) outside: u64,
    shown: Mutex<Option<SelectStep>>,
    work: AtomicU64,
}

impl<'a> Watch<'a> {
    /// Starts the clock.
    pub(crate) fn new(goal: &Goal, options: &'a SelectOptions, base: u64) -> Self {
        let limit = goal.time_limit.filter(|_| goal.exact);
        Self {
            options,
            exact: goal.exact,
            deadline: limit.and_then(|limit| Instant::now().checked_add(limit)),
            memory_limit: goal.memory_limit,
            base,
            outside: 0,
            shown: Mutex::default(),
            work: AtomicU64::new(0),
        }
    }

    /// A watch that stops only if the selection is cancelled.
    pub(crate) fn for_cancel(options: &'a SelectOptions) -> Self {
        Self::new(&Goal::top(1), options, 0)
    }

    /// Reports an exact search's best value and bound, if they have changed.
    pub(super) fn show(&self, value: u64, bound: u64) {
        let step = SelectStep::Proving {
            best: self.base + value,
            bound: self.base + bound.max(self.outside),
        };
        let mut shown = self.shown.lock().unwrap_or_else(PoisonError::into_inner);
        if self.exact && shown.replace(step) != Some(step) {
            self.options.report(step);
        }
    }

    /// Counts the work of a node of the search.
    pub(super) fn spend(&self, work: u64) {
        self.work.fetch_add(work, Ordering::Relaxed);
    }

    pub(crate) fn must_stop(&self) -> bool {
        let is_spent =
            self.options.is_resample && self.work.load(Ordering::Relaxed) > RESAMPLE_WORK;
        is_spent || self.options.cancel.is_cancelled() || self.stopped_by().is_some()
    }

    pub(crate) fn stopped_by(&self) -> Option<Cutoff> {
        if self.exact && self.options.interrupt.is_cancelled() {
            return Some(Cutoff::Interrupt);
        }
        let late = self.deadline.is_some_and(|at| Instant::now() >= at);
        late.then_some(Cutoff::TimeLimit)
    }

    /// Why a search that has just ended with this value and bound left a gap, if it did.
    pub(super) fn cutoff(&self, value: u64, bound: u64) -> Option<Cutoff> {
        (self.exact && value < bound).then(|| self.stopped_by().unwrap_or(Cutoff::MemoryLimit))
    }
}
