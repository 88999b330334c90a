//! Fetches influence sets from a cluster in input order, with bounded memory.
//!
//! A job streams its sets in no particular order, so all of them must be held before the first is
//! handed over. If the result could exceed `SURE_BYTES`, a sample estimates its number of pairs of
//! a candidate and a customer. If that exceeds `PART_PAIRS`, one job scores all candidates, the
//! scores divide them into parts, and each part is fetched by a job of its own.

use std::vec;

use kmac_engine::plan::Sample;
use kmac_engine::{Ids, InfluenceSet, Market, Weights};
use kmac_proto::v1;

use super::Remote;
use crate::describe::amount;
use crate::failure::Outcome;
use crate::job::Job;

/// If all sets fit in this many bytes at one bit per customer, they are fetched by one job, without
/// sampling.
const SURE_BYTES: usize = 1 << 30;
/// The most pairs in one part, whose sets then take at most about 200 MB.
const PART_PAIRS: f64 = 100e6;
/// The fixed overhead of a set, counted in pairs.
const PAIRS_PER_SET: f64 = 32.0;
/// How many sets are sampled to estimate whether all would fit in one part.
const SAMPLED: usize = 64;

/// Divides the rows into consecutive runs whose sets fit in a part, given the candidates' scores.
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

/// The ids and weights of the customers that a set's rows refer to.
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

    /// The customers of a job. Its market is downloaded only if they have ids or weights.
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

    /// Finds the sets of some candidates, with a temporary job.
    fn sets_of(&self, job: &Job, rows: &[u32]) -> Outcome<Vec<InfluenceSet>> {
        let part = job
            .clone()
            .with_candidates(job.candidates().select(rows))
            .with_details(v1::Details::default());
        let ended = self.complete(self.request(&part)?)?;
        let sets = self.run(self.client.influence_sets(&ended))?.sets;
        // If this fails, retention deletes the job later.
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
