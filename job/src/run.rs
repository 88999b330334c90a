//! How a job runs: its search settings, who hears of its progress, and what stops it.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use kmac_engine::{Algorithm, Cancel, Method, SearchOptions, SelectOptions, SelectStep};

/// A stage of a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Building the market's index.
    Index,
    /// Finding the candidates' influence sets.
    Search,
    /// Choosing and bounding the lineup.
    Select,
}

/// Where a job stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing.
    pub phase: Phase,
    /// The candidates whose sets are found.
    pub searched: usize,
    /// All candidates.
    pub candidates: usize,
    /// Where selection stands.
    pub step: Option<SelectStep>,
}

/// How to run a job. Nothing here changes an answer.
///
/// Work runs on the current rayon pool; `ThreadPool::install` chooses another.
#[derive(Clone, Default)]
pub struct Run {
    search: SearchOptions,
    interrupt: Cancel,
    listener: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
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

    /// Puts this many candidates in a batch.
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

    /// Tells `listener` when a phase begins and when a batch ends. Any thread may call it, so
    /// reports of one phase can overtake each other.
    #[must_use]
    pub fn with_progress(mut self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// The engine's options, which also convert to a cluster's `SearchSettings`.
    pub fn search_options(&self) -> &SearchOptions {
        &self.search
    }

    pub(crate) fn cancel(&self) -> &Cancel {
        &self.search.cancel
    }

    pub(crate) fn begin(&self, phase: Phase, candidates: usize) {
        if let Some(listener) = &self.listener {
            listener(Progress {
                phase,
                searched: if phase == Phase::Select {
                    candidates
                } else {
                    0
                },
                candidates,
                step: None,
            });
        }
    }

    pub(crate) fn select_options(&self, candidates: usize) -> SelectOptions {
        self.begin(Phase::Select, candidates);
        let listener = self.listener.clone();
        SelectOptions::default()
            .with_cancel(self.cancel().clone())
            .with_interrupt(self.interrupt.clone())
            .with_progress(move |step| {
                if let Some(listener) = &listener {
                    listener(Progress {
                        phase: Phase::Select,
                        searched: candidates,
                        candidates,
                        step: Some(step),
                    });
                }
            })
    }

    /// Options that report each batch of a search of this many candidates.
    pub(crate) fn reporting_batches(&self, candidates: usize) -> SearchOptions {
        let mut options = self.search.clone();
        if let Some(listener) = self.listener.clone() {
            let searched = AtomicUsize::new(0);
            options.progress = Some(Arc::new(move |batch| {
                listener(Progress {
                    phase: Phase::Search,
                    searched: searched.fetch_add(batch, Ordering::Relaxed) + batch,
                    candidates,
                    step: None,
                });
            }));
        }
        options
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("algorithm", &self.search.algorithm)
            .field("batch_size", &self.search.batch_size)
            .field("portable", &self.search.portable)
            .field("cancel", &self.search.cancel)
            .finish_non_exhaustive()
    }
}
