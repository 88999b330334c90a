//! Whom does each candidate reach?

use std::time::{Duration, Instant};

use kmac_engine::{Algorithm, Counters, InfluenceSet, Method, SearchError};

use crate::error::JobError;
use crate::job::Job;
use crate::run::{Phase, Run};

/// The customers that each candidate reaches.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Influence {
    /// Per candidate, in input order, the 0-based rows of its customers.
    pub sets: Vec<InfluenceSet>,
    /// What finding them took.
    pub costs: Costs,
}

/// What a job took. A phase that did not run took no time.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Costs {
    /// Building the index, unless an earlier question had.
    pub index: Duration,
    /// Finding the sets.
    pub search: Duration,
    /// Choosing and bounding the lineup.
    pub select: Duration,
    /// What the paper's algorithms count.
    pub counters: Counters,
    /// How the default algorithm searched, if it did.
    pub method: Option<Method>,
}

impl Job {
    /// Finds every candidate's influence set.
    pub fn influence(&self, run: &Run) -> Result<Influence, JobError> {
        if run.search_options().algorithm == Algorithm::BbRsa {
            return Err(SearchError::NeedsEverySet.into());
        }
        let mut costs = self.build_index(run)?;
        let began = Instant::now();
        let candidates = self.candidates();
        run.begin(Phase::Search, candidates.len());
        let options = run.reporting_batches(candidates.len());
        let found = self.index().influence(candidates, &options)?;
        costs.search = began.elapsed();
        costs.counters = found.counters;
        costs.method = found.method;
        Ok(Influence {
            sets: found.sets,
            costs,
        })
    }

    pub(crate) fn build_index(&self, run: &Run) -> Result<Costs, JobError> {
        let began = Instant::now();
        run.begin(Phase::Index, self.candidates().len());
        self.index().prepare(run.search_options())?;
        Ok(Costs {
            index: began.elapsed(),
            ..Costs::default()
        })
    }
}
