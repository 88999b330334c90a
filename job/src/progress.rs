//! A job's progress, and how it is reported to a listener.

use std::sync::{Arc, Mutex, PoisonError};

use kmac_engine::{SearchOptions, SelectStep};

/// A stage of a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Building the market's index.
    Index,
    /// Finding what each candidate reaches.
    Search,
    /// Choosing and bounding the lineup.
    Select,
}

/// Where a job stands.
///
/// A job with too many sets to hold goes on searching while it selects, in passes over some of the
/// candidates. The counts are then those of the latest pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing.
    pub phase: Phase,
    /// How many candidates' worth of the search is done.
    pub searched: usize,
    /// The candidates in the search.
    pub candidates: usize,
    /// Where the selection stands, once it has begun.
    pub step: Option<SelectStep>,
}

pub(crate) type Listener = Arc<dyn Fn(Progress) + Send + Sync>;

/// Turns the engine's reports into [`Progress`]. Clones share it.
#[derive(Clone)]
pub(crate) struct Tracker {
    listener: Option<Listener>,
    progress: Arc<Mutex<Progress>>,
}

impl Tracker {
    /// Tells the listener that a phase begins.
    pub(crate) fn begin(listener: Option<Listener>, phase: Phase, candidates: usize) -> Self {
        let is_searched = phase == Phase::Select;
        let progress = Progress {
            phase,
            searched: if is_searched { candidates } else { 0 },
            candidates,
            step: None,
        };
        let tracker = Self {
            listener,
            progress: Arc::new(Mutex::new(progress)),
        };
        tracker.tell(|_| {});
        tracker
    }

    pub(crate) fn begin_pass(&self, candidates: usize) {
        self.tell(|progress| {
            progress.searched = 0;
            progress.candidates = candidates;
        });
    }

    pub(crate) fn step(&self, step: SelectStep) {
        self.tell(|progress| {
            progress.step = Some(step);
            // If the sets are not held, the scoring step is the search itself, so the phase stays.
            if step != SelectStep::Scoring {
                progress.phase = Phase::Select;
            }
        });
    }

    /// Passes on the progress of a job that is part of this one.
    pub(crate) fn forward(&self, inner: Progress) {
        self.tell(|progress| *progress = inner);
    }

    /// A copy of the options that reports the search's progress to this tracker.
    pub(crate) fn counting(&self, options: &SearchOptions) -> SearchOptions {
        if self.listener.is_none() {
            return options.clone();
        }
        let tracker = self.clone();
        let count = move |more| tracker.tell(|progress| progress.searched += more);
        options.clone().with_progress(count)
    }

    /// The lock is held while the listener runs, so that no report overtakes another.
    fn tell(&self, change: impl FnOnce(&mut Progress)) {
        if let Some(listener) = &self.listener {
            let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
            change(&mut progress);
            listener(*progress);
        }
    }
}
