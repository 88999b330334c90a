//! How a job runs: its search settings, its progress listener, and the flags that stop it.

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
    kmac_engine::setters! {
        /// Finds influence sets with this algorithm.
        with_algorithm(algorithm: Algorithm) => search.algorithm = algorithm;
        /// Has the default algorithm take this method, in place of choosing by a sample.
        with_method(method: Method) => search.method = Some(method);
        /// Puts this many candidates in a batch, except in the search by customer.
        with_batch_size(batch_size: NonZeroUsize) => search.batch_size = batch_size;
        /// Leaves the CPU's optional vector instructions unused.
        with_portable(portable: bool) => search.portable = portable;
        /// Ends the job with [`JobError::Cancelled`](crate::JobError::Cancelled) once this is raised.
        with_cancel(cancel: Cancel) => search.cancel = cancel;
        /// Ends an exact search once this is raised. The job then gives the best lineup so far.
        with_interrupt(interrupt: Cancel) => interrupt = interrupt;
        /// Tells `listener` of each phase, batch and step of selection. Any thread may call it, one at
        /// a time, so it should be quick.
        with_progress(listener: impl Fn(Progress) + Send + Sync + 'static)
            => listener = Some(Arc::new(listener));
    }

    /// The engine's options, which also convert to a cluster's `SearchSettings`.
    pub fn search_options(&self) -> &SearchOptions {
        &self.search
    }

    /// Options for auxiliary searches, which use the default algorithm and report no progress.
    pub(crate) fn side_search(&self) -> SearchOptions {
        SearchOptions::default()
            .with_cancel(self.cancel().clone())
            .with_portable(self.search.portable)
    }

    /// The same run, with the default algorithm.
    pub(crate) fn by_default(&self) -> Self {
        Self {
            search: self.side_search(),
            ..self.clone()
        }
    }

    /// A run for auxiliary work, which reports no progress.
    pub(crate) fn aside(&self) -> Self {
        Self {
            listener: None,
            ..self.by_default()
        }
    }

    pub(crate) fn cancel(&self) -> &Cancel {
        &self.search.cancel
    }

    #[cfg(feature = "cluster")]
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
