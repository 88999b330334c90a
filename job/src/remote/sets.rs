//! Influence sets in input order, by jobs whose sets fit in memory.
//!
//! A job's sets come in no set order, so all of them are held before the first is handed over.

use std::vec;

use kmac_engine::plan::Sample;
use kmac_engine::{Ids, InfluenceSet, Market, Weights};
use kmac_proto::v1;

use super::Remote;
use crate::describe::amount;
use crate::failure::Outcome;
use crate::job::Job;

/// Sets that cannot exceed this, at a bit for each customer, are one job whatever they hold.
const SURE_BYTES: usize = 1 << 30;
/// The customers in the sets of one part, which then take at most about 200 MB.
const PART_PAIRS: f64 = 100e6;
/// What a set takes beyond its customers, counted as customers.
const PAIRS_PER_SET: f64 = 32.0;
/// The sets that show whether all would fit one part.
const SAMPLED: usize = 64;

/// Runs of rows whose sets fit a part, given what each candidate reaches.
fn parts(amounts: &[f64], weights: &Weights) -> Vec<Vec<u32>> {
    let per_amount = weights.customers() as f64 / weights.decimal(weights.total()).to_f64();
    let mut parts: Vec<Vec<u32>> = Vec::new();
    let mut room = 0.0;
    for (row, amount) in (0..).zip(amounts) {
        let pairs = amount * per_amount + PAIRS_PER_SET;
        match parts.last_mut().filter(|_| pairs <= room) {
            Some(part) => part.push(row),
            None => {
                parts.push(vec![row]);
                room = PART_PAIRS;
            }
        }
        room -= pairs;
    }
    parts
}

/// The sets of consecutive candidates, a part at a time.
pub struct Parts<'a> {
    /// What each candidate reaches.
    pub amounts: Vec<f64>,
    remote: &'a Remote,
    job: &'a Job,
    /// All the sets, if one job could hold them.
    whole: Option<Vec<InfluenceSet>>,
    rest: vec::IntoIter<Vec<u32>>,
}

impl Iterator for Parts<'_> {
    type Item = Outcome<Vec<InfluenceSet>>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(sets) = self.whole.take() {
            return Some(Ok(sets));
        }
        Some(self.remote.sets_of(self.job, &self.rest.next()?))
    }
}

/// Whom the rows in a set stand for.
pub struct Customers {
    pub ids: Ids,
    pub weights: Weights,
}

impl Customers {
    pub fn of(market: &Market) -> Self {
        Self {
            ids: market.customer_ids().clone(),
            weights: market.weights().clone(),
        }
    }

    /// How many are in a set, or the sum of their weights.
    pub fn amount(&self, set: &InfluenceSet) -> f64 {
        amount(&self.weights, self.weights.sum(set))
    }
}

impl Remote {
    /// Every candidate's set. `amounts` are the candidates' scores, if they are known.
    pub fn influence<'a>(&'a self, job: &'a Job, amounts: Option<Vec<f64>>) -> Outcome<Parts<'a>> {
        let weights = job.market().weights();
        let mut found = Parts {
            amounts: Vec::new(),
            remote: self,
            job,
            whole: None,
            rest: vec::IntoIter::default(),
        };
        if self.holds_sets(job)? {
            let ended = self.complete(self.request(job)?)?;
            let sets = self.run(self.client.influence_sets(&ended))?.sets;
            found.amounts =
                Vec::from_iter(sets.iter().map(|set| amount(weights, weights.sum(set))));
            found.whole = Some(sets);
        } else {
            found.amounts = amounts.map_or_else(|| self.scores(job), Ok)?;
            found.rest = parts(&found.amounts, weights).into_iter();
        }
        Ok(found)
    }

    /// The job's market is fetched only if its customers have ids or weights.
    pub fn customers(&self, job: &v1::Job) -> Outcome<Customers> {
        let stored = self.market(&job.market_id)?;
        if stored.customers_numbered && !stored.weighted {
            let count = stored.customer_count as usize;
            return Ok(Customers {
                ids: Ids::numbered(count),
                weights: Weights::equal(count),
            });
        }
        Ok(Customers::of(
            &self.run(self.client.download_market(&job.market_id))?,
        ))
    }

    /// Whether a job's sets can all be held, as far as a sample shows.
    fn holds_sets(&self, job: &Job) -> Outcome<bool> {
        let count = job.candidates().len();
        let customers = job.market().customer_ids().len();
        if count <= SAMPLED || count.saturating_mul(customers / 8) <= SURE_BYTES {
            return Ok(true);
        }
        let sample = Sample::new(0..count, SAMPLED);
        let sets = self.sets_of(job, &sample.rows())?;
        let pairs = sample.scale_up(sets.iter().map(InfluenceSet::len).sum());
        Ok(pairs as f64 <= PART_PAIRS)
    }

    /// The sets of some candidates, by a job that is deleted again.
    fn sets_of(&self, job: &Job, rows: &[u32]) -> Outcome<Vec<InfluenceSet>> {
        let part = job
            .clone()
            .with_candidates(job.candidates().select(rows))
            .with_details(v1::Details::default());
        let ended = self.complete(self.request(&part)?)?;
        let sets = self.run(self.client.influence_sets(&ended))?.sets;
        // Retention takes it otherwise.
        _ = self.delete(&ended.id);
        Ok(sets)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_follow_the_sizes_and_leave_no_row_out() {
        let amounts = [6e7, 0.0, 3e7, 2e7, 2e8, 0.0];
        let parts = parts(&amounts, &Weights::equal(200_000_000));
        assert_eq!(parts, [vec![0, 1, 2], vec![3], vec![4], vec![5]]);
    }
}
