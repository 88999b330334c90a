//! Whom does each candidate reach?

use std::time::Instant;

use kmac_engine::{Algorithm, InfluenceSet, SearchError};

use crate::costs::Costs;
use crate::error::JobError;
use crate::job::Job;
use crate::progress::{Phase, Tracker};
use crate::run::Run;

/// The customers that each candidate reaches.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Influence {
    /// Per candidate, in input order, the 0-based rows of its customers.
    pub sets: Vec<InfluenceSet>,
    /// What finding them took.
    pub costs: Costs,
}

impl Job {
    /// Finds every candidate's influence set, and holds them all.
    pub fn influence(&self, run: &Run) -> Result<Influence, JobError> {
        if run.search_options().algorithm == Algorithm::BbRsa {
            return Err(SearchError::NeedsEverySet.into());
        }
        let mut costs = self.build_index(run)?;
        let tracker = run.begin(Phase::Search, self.candidates().len());
        let sets = self.find_sets(run, &tracker, &mut costs)?;
        Ok(Influence { sets, costs })
    }

    pub(crate) fn find_sets(
        &self,
        run: &Run,
        tracker: &Tracker,
        costs: &mut Costs,
    ) -> Result<Vec<InfluenceSet>, JobError> {
        let began = Instant::now();
        let options = tracker.counting(run.search_options());
        let found = self.index().influence(self.candidates(), &options)?;
        costs.search += began.elapsed();
        costs.counters = found.counters;
        costs.pairs = Some(found.sets.iter().map(InfluenceSet::len).sum());
        costs.set_method(found.method, &options);
        Ok(found.sets)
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
