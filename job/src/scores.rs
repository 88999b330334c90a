//! How much does each candidate reach?

use kmac_engine::{Algorithm, SetSource};

use crate::costs::Costs;
use crate::describe::amount;
use crate::error::JobError;
use crate::goal::in_ids;
use crate::job::Job;
use crate::passes::Passes;
use crate::progress::Phase;
use crate::run::Run;

/// What each candidate reaches by itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scores {
    /// Per candidate, in input order, the number of its customers or the sum of their weights.
    pub amounts: Vec<f64>,
    /// What finding them took.
    pub costs: Costs,
}

impl Job {
    /// Scores every candidate. The default algorithm does so without making any set.
    pub fn scores(&self, run: &Run) -> Result<Scores, JobError> {
        let weights = self.market().weights();
        let candidates = self.candidates();
        if run.search_options().algorithm != Algorithm::BatchRsa || candidates.is_empty() {
            let found = self.influence(run)?;
            let units = found.sets.iter().map(|set| weights.sum(set));
            return Ok(Scores {
                amounts: units.map(|units| amount(weights, units)).collect(),
                costs: found.costs,
            });
        }
        let mut costs = self.build_index(run)?;
        let tracker = run.begin(Phase::Search, candidates.len());
        let passes = Passes::new(self, run, &tracker)?;
        let all = Vec::from_iter(0..candidates.len() as u32);
        let units = passes
            .scores(&all, None)
            .map_err(|error| in_ids(error, candidates.ids()))?;
        passes.add_to(&mut costs);
        Ok(Scores {
            amounts: units.iter().map(|&units| amount(weights, units)).collect(),
            costs,
        })
    }

    /// The job with only the `count` candidates of the largest `amounts`, and those amounts: the
    /// largest first, and ties in input order.
    pub fn top(&self, amounts: &[f64], count: usize) -> (Self, Vec<f64>) {
        let mut rows = Vec::from_iter(0..amounts.len().min(self.candidates().len()) as u32);
        rows.sort_by(|&a, &b| amounts[b as usize].total_cmp(&amounts[a as usize]));
        rows.truncate(count);
        let top = self
            .clone()
            .with_candidates(self.candidates().select(&rows));
        (top, rows.iter().map(|&row| amounts[row as usize]).collect())
    }
}
