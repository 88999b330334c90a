//! How a job runs: its search settings, who hears of its progress, and what stops it.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;

use kmac_engine::{Algorithm, Cancel, Method, SearchOptions, SelectOptions};

use crate::progress::{Listener, Phase, Progress, Tracker};

/// How to run a job. Nothing here changes an answer, but for an [interrupt](Self::with_interrupt).
///
/// Work runs on the current rayon pool; `ThreadPool::install` chooses another.
#[derive(Clone, Default)]
pub struct Run {
    pub(crate) search: SearchOptions,
    interrupt: Cancel,
    listener: Option<Listener>,
}

impl Run {
    /// Finds influence sets with this algorithm.
    #[must_use]
    pub fn with_algorithm(mut self, algorithm: Algorithm) -> Self {
        self.search.algorithm = algorithm;
        self
    }

    /// Has the default algorithm take this method, in place of choosing by a sample.
    #[must_use]
    pub fn with_method(mut self, method: Method) -> Self {
        self.search.method = Some(method);
        self
    }

    /// Puts this many candidates in a batch, except in the search by customer.
    #[must_use]
    pub fn with_batch_size(mut self, batch_size: NonZeroUsize) -> Self {
        self.search.batch_size = batch_size;
        self
    }

    /// Leaves the CPU's optional vector instructions unused.
    #[must_use]
    pub fn with_portable(mut self, portable: bool) -> Self {
        self.search.portable = portable;
        self
    }

    /// Ends the job with [`JobError::Cancelled`](crate::JobError::Cancelled) once this is raised.
    #[must_use]
    pub fn with_cancel(mut self, cancel: Cancel) -> Self {
        self.search.cancel = cancel;
        self
    }

    /// Ends an exact search once this is raised. The job then gives the best lineup so far.
    #[must_use]
    pub fn with_interrupt(mut self, interrupt: Cancel) -> Self {
        self.interrupt = interrupt;
        self
    }

    /// Tells `listener` of each phase, batch and step of selection. Any thread may call it, one at
    /// a time, so it should be quick.
    #[must_use]
    pub fn with_progress(mut self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// The engine's options, which also convert to a cluster's `SearchSettings`.
    pub fn search_options(&self) -> &SearchOptions {
        &self.search
    }

    /// For searches beside the job's own: by the default algorithm, and with no progress.
    pub(crate) fn side_search(&self) -> SearchOptions {
        SearchOptions::default()
            .with_cancel(self.cancel().clone())
            .with_portable(self.search.portable)
    }

    pub(crate) fn cancel(&self) -> &Cancel {
        &self.search.cancel
    }

    pub(crate) fn interrupt(&self) -> &Cancel {
        &self.interrupt
    }

    pub(crate) fn begin(&self, phase: Phase, candidates: usize) -> Tracker {
        Tracker::begin(self.listener.clone(), phase, candidates)
    }

    pub(crate) fn select_options(&self, tracker: &Tracker) -> SelectOptions {
        let tracker = tracker.clone();
        SelectOptions::default()
            .with_cancel(self.cancel().clone())
            .with_interrupt(self.interrupt.clone())
            .with_progress(move |step| tracker.step(step))
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("algorithm", &self.search.algorithm)
            .field("method", &self.search.method)
            .field("batch_size", &self.search.batch_size)
            .field("portable", &self.search.portable)
            .field("cancel", &self.search.cancel)
            .finish_non_exhaustive()
    }
}
