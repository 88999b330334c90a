//! Cuts a large `influence` on a cluster into jobs whose sets fit in memory.
//!
//! A job's sets come in no set order, so all of them are held before the first is printed.

use kmac_engine::{InfluenceSet, Weights};
use kmac_job::{Job, Run};
use kmac_proto::{message, v1};

use crate::failure::Outcome;
use crate::remote::Remote;
use crate::stats::Stats;

/// Sets that cannot exceed this, at a bit for each customer, are one job whatever they hold.
const SURE_BYTES: usize = 1 << 30;
/// The customers in the sets of one part, which then take at most about 200 MB.
const PART_PAIRS: f64 = 100e6;
/// What a set takes beyond its customers, counted as customers.
const PAIRS_PER_SET: f64 = 32.0;
/// The sets that show whether all would fit one part.
const SAMPLED: usize = 64;

/// Runs of rows whose sets fit a part, given what each candidate reaches.
pub(crate) fn parts(amounts: &[f64], weights: &Weights) -> Vec<Vec<u32>> {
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

impl Remote {
    /// Whether a job's sets can all be held, as far as a sample shows.
    pub(crate) fn holds_sets(&self, job: &Job, run: &Run, stats: &mut Stats) -> Outcome<bool> {
        let count = job.candidates().len();
        let customers = job.market().customer_ids().len();
        if count <= SAMPLED || count.saturating_mul(customers / 8) <= SURE_BYTES {
            return Ok(true);
        }
        // Squares keep the sample from meeting one level of an option again and again.
        let stride = count / SAMPLED;
        let rows = Vec::from_iter((0..SAMPLED).map(|i| (i * stride + i * i % stride) as u32));
        let sets = self.sets_of(job, &rows, run, stats)?;
        let pairs: u64 = sets.iter().map(InfluenceSet::len).sum();
        Ok(pairs as f64 * stride as f64 <= PART_PAIRS)
    }

    /// The sets of some candidates, by a job that is deleted again.
    pub(crate) fn sets_of(
        &self,
        job: &Job,
        rows: &[u32],
        run: &Run,
        stats: &mut Stats,
    ) -> Outcome<Vec<InfluenceSet>> {
        let part = job
            .clone()
            .with_candidates(job.candidates().select(rows))
            .with_details(v1::Details::default());
        let ended = self.search(&part, None, run, stats)?;
        let sets = self.run(self.client.influence_sets(&ended))?.sets;
        let request = message!(v1::DeleteJobRequest { job_id: ended.id });
        // Retention takes it otherwise.
        _ = self.call(request, async |client, request| {
            client.jobs().delete_job(request).await
        });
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
