//! Finds what each candidate reaches, by as many searches as the request needs.

use kmac_engine::InfluenceSet;

use super::Session;
use crate::costs::Costs;
use crate::describe::amount;
use crate::failure::Outcome;
use crate::job::Job;
use crate::request::Request;

/// The candidates whose scores or sets are wanted.
pub struct Reach<'a> {
    pub job: Job,
    session: &'a Session,
    /// Their scores, if those are known.
    amounts: Option<Vec<f64>>,
    /// What the searches in this process took together.
    costs: Option<Costs>,
}

/// A callback that receives all candidates' scores, and the sets of the next part.
type Take<'a> = &'a mut dyn FnMut(&[f64], Vec<InfluenceSet>) -> Outcome;

impl Session {
    /// Reads the tables, and keeps the request's `top` candidates.
    pub fn reach(&self, mut request: Request) -> Outcome<Reach<'_>> {
        let mut reach = Reach {
            job: self.read(&mut request)?,
            session: self,
            amounts: None,
            costs: None,
        };
        if let Some(count) = request.top {
            let amounts = reach.score()?;
            let (job, amounts) = reach.job.top(&amounts, count.get());
            reach.job = job;
            reach.amounts = Some(amounts);
        }
        Ok(reach)
    }
}

impl Reach<'_> {
    pub fn scores(mut self) -> Outcome<Vec<f64>> {
        let amounts = self.score()?;
        self.finish();
        Ok(amounts)
    }

    /// Passes the sets to `take` in order, in parts that fit in memory.
    ///
    /// The scores may be empty unless `needs_scores` is set. A table needs them to align its
    /// columns, but CSV and JSON do not. If there is more than one part, the scores cost an extra
    /// search before the first part is handed over.
    pub fn sets(mut self, needs_scores: bool, take: Take) -> Outcome {
        match &self.session.remote {
            Some(remote) => {
                let mut parts = remote.influence(&self.job, self.amounts.take())?;
                while let Some(sets) = parts.next() {
                    take(&parts.amounts, sets?)?;
                }
            }
            None => self.sets_here(needs_scores, take)?,
        }
        self.finish();
        Ok(())
    }

    fn sets_here(&mut self, needs_scores: bool, take: Take) -> Outcome {
        let job = self.job.clone();
        let weights = job.market().weights();
        let run = self.session.showing(&job, None);
        let mut chunks = job.influence_in_chunks(&run)?;
        let first = chunks.next().transpose()?.map(|chunk| chunk.sets);
        let first = first.unwrap_or_default();
        let amounts = if !needs_scores {
            Vec::new()
        } else if first.len() == job.candidates().len() {
            Vec::from_iter(first.iter().map(|set| amount(weights, weights.sum(set))))
        } else {
            self.score()?
        };
        take(&amounts, first)?;
        for chunk in &mut chunks {
            take(&amounts, chunk?.sets)?;
        }
        self.add(chunks.costs());
        Ok(())
    }

    fn score(&mut self) -> Outcome<Vec<f64>> {
        if let Some(known) = self.amounts.take() {
            return Ok(known);
        }
        if let Some(remote) = &self.session.remote {
            return remote.scores(&self.job);
        }
        let scores = self.job.scores(&self.session.showing(&self.job, None))?;
        self.add(scores.costs);
        Ok(scores.amounts)
    }

    fn add(&mut self, more: Costs) {
        self.costs = Some(self.costs.map_or(more, |costs| costs.followed_by(more)));
    }

    fn finish(self) {
        if let Some(costs) = &self.costs {
            self.session.stats.job(costs);
        }
    }
}
