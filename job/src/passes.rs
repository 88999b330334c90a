//! The job's index as a source of sets, scores and gains, which reports the progress of each pass.

use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use kmac_engine::{
    GainSource, IndexSource, InfluenceSet, Launch, Margins, SearchError, SelectError, SetSource,
    Since,
};

use crate::costs::Costs;
use crate::error::JobError;
use crate::job::Job;
use crate::progress::Tracker;
use crate::run::Run;

pub(crate) struct Passes<'a> {
    source: IndexSource<'a>,
    run: &'a Run,
    tracker: &'a Tracker,
    is_weighted: bool,
    spent: Mutex<Duration>,
    pairs: OnceLock<u64>,
}

impl<'a> Passes<'a> {
    pub(crate) fn new(job: &'a Job, run: &'a Run, tracker: &'a Tracker) -> Result<Self, JobError> {
        let began = Instant::now();
        let options = tracker.counting(run.search_options());
        Ok(Self {
            source: IndexSource::new(job.index(), job.candidates(), options)?,
            run,
            tracker,
            is_weighted: job.market().weights().is_weighted(),
            spent: Mutex::new(began.elapsed()),
            pairs: OnceLock::new(),
        })
    }

    /// Adds the passes' time and statistics to `costs`.
    pub(crate) fn add_to(self, costs: &mut Costs) {
        let spent = self.spent.into_inner();
        costs.search += spent.unwrap_or_else(PoisonError::into_inner);
        costs.pairs = self.pairs.into_inner();
        costs.set_method(self.source.method(), self.run.search_options());
    }

    fn pass<T>(&self, rows: &[u32], search: impl FnOnce() -> T) -> T {
        let began = Instant::now();
        self.tracker.begin_pass(rows.len());
        let found = search();
        *self.spent.lock().unwrap_or_else(PoisonError::into_inner) += began.elapsed();
        found
    }
}

impl SetSource for Passes<'_> {
    fn candidates(&self) -> usize {
        self.source.candidates()
    }

    fn scores(&self, rows: &[u32], factors: Option<&[u8]>) -> Result<Vec<u64>, SelectError> {
        let scores = self.pass(rows, || self.source.scores(rows, factors))?;
        if rows.len() == self.candidates() && factors.is_none() && !self.is_weighted {
            self.pairs.get_or_init(|| scores.iter().sum());
        }
        Ok(scores)
    }

    fn sets(&self, rows: &[u32]) -> Result<Vec<InfluenceSet>, SelectError> {
        let sets = self.pass(rows, || self.source.sets(rows))?;
        if rows.len() == self.candidates() {
            self.pairs
                .get_or_init(|| sets.iter().map(InfluenceSet::len).sum());
        }
        Ok(sets)
    }
}

pub(crate) struct ShownGains<'a> {
    /// Its search options must report progress to `tracker`.
    pub(crate) launch: &'a Launch<'a>,
    pub(crate) tracker: &'a Tracker,
    pub(crate) candidates: usize,
}

impl GainSource for ShownGains<'_> {
    fn gains(
        &self,
        margins: &Margins,
        lineup: &[u32],
        since: Since,
    ) -> Result<Vec<i128>, SearchError> {
        self.tracker.begin_pass(self.candidates);
        self.launch.gains(margins, lineup, since)
    }
}
