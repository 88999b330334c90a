//! A pass that sums customers' weights, and keeps no sets.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::alike::Alike;
use super::counts::Counts;
use super::customer::Customer;
use super::group::{Group, MAX_BATCHES};
use super::lattice::Lattice;
use super::mask::BATCH_SIZE;
use super::pass::{Pass, part_size};
use super::profiles::{Audience, Profiles};
use super::ranked::Ranked;
use super::tally::Tally;
use crate::cancel::Cancelled;
use crate::search::kernel::{Kernel, Value};
use crate::search::meter::Meter;

/// A longer part would keep a progress bar still.
const MAX_PART: usize = 1 << 15;
/// Threads take turns at this many profiles of a lattice.
const LATTICE_PART: usize = 1024;

/// A profile and its weight.
type Weighted = (usize, u64);

impl<'a, T: Value, K: Kernel> Pass<'a, T, K> {
    /// For each candidate, the sum of `weight` over its customers in the audience.
    pub(in crate::search) fn scores(
        &self,
        weight: &(dyn Fn(u32) -> u64 + Sync),
        meter: &Meter,
    ) -> Result<Vec<u64>, Cancelled> {
        if let Some(alike) = self.alike() {
            let (rows, weights) = alike.merge(weight);
            return self.sum(&self.find_profiles(rows)?, weights, meter);
        }
        let profiles = self.profiles()?;
        let mut weights = vec![0; profiles.len()];
        for row in 0..self.market.customers.len() {
            let weight = weight(row as u32);
            if weight > 0
                && let Some(profile) = profiles.of(row)
            {
                weights[profile] += weight;
            }
        }
        self.sum(profiles, weights, meter)
    }

    pub(super) fn alike(&self) -> Option<Alike<'a, T>> {
        match self.audience {
            Audience::Plain => Alike::new(self.market, self.trees, self.points),
            Audience::Wishful => None,
        }
    }

    /// The profiles of these customers, which no other pass will use.
    pub(super) fn find_profiles(&self, rows: Vec<u32>) -> Result<Profiles, Cancelled> {
        Profiles::find(
            self.kernel,
            self.market,
            self.trees,
            rows,
            self.effort(),
            self.cancel,
        )
    }

    /// For each candidate, the sum of the weights of the profiles that it reaches.
    fn sum(
        &self,
        profiles: &Profiles,
        weights: Vec<u64>,
        meter: &Meter,
    ) -> Result<Vec<u64>, Cancelled> {
        let weighted = weights.into_iter().enumerate();
        let mut weighted: Vec<_> = weighted.filter(|&(_, weight)| weight > 0).collect();
        let everyone = weighted.len();
        let mut scores = match Lattice::new(&self.runs(), self.dims()) {
            Some(lattice) => self.sum_on_lattice(&lattice, profiles, &mut weighted, meter)?,
            None => vec![0; self.candidates()],
        };
        if weighted.is_empty() {
            return Ok(scores);
        }
        let mut first = 0;
        for group in self.groups(MAX_BATCHES) {
            let sums = Mutex::new(&mut scores[first..first + group.len()]);
            first += group.len();
            let parts = weighted.par_chunks(part_size(weighted.len()).min(MAX_PART));
            parts.try_for_each(|part| {
                let counted = self.count(&group, profiles, part)?;
                let mut sums = sums.lock().unwrap_or_else(PoisonError::into_inner);
                for (sum, more) in sums.iter_mut().zip(counted) {
                    *sum += more;
                }
                meter.advance(group.len(), part.len(), everyone);
                Ok(())
            })?;
        }
        Ok(scores)
    }

    /// The sums over some profiles, each with its weight.
    pub(super) fn count(
        &self,
        group: &Group,
        profiles: &Profiles,
        weighted: &[Weighted],
    ) -> Result<Vec<u64>, Cancelled> {
        let mut counts: Vec<_> = group.batches.iter().map(|_| Counts::default()).collect();
        let mut sums = vec![[0; BATCH_SIZE]; counts.len()];
        self.meet_each(
            group,
            profiles,
            weighted.iter().copied(),
            #[inline(always)]
            |hit, weight| counts[hit.batch].add(hit.reached, weight),
        )?;
        self.kernel.run(
            #[inline(always)]
            || {
                for (counts, sums) in counts.iter_mut().zip(&mut sums) {
                    counts.finish(sums);
                }
            },
        );
        let mut sums = sums.into_flattened();
        sums.truncate(group.len());
        Ok(sums)
    }

    /// The scores on a lattice. Leaves in `weighted` the profiles that it could not take.
    fn sum_on_lattice(
        &self,
        lattice: &Lattice,
        profiles: &Profiles,
        weighted: &mut Vec<Weighted>,
        meter: &Meter,
    ) -> Result<Vec<u64>, Cancelled> {
        // Sums are large, so each thread keeps one set of them, and draws parts until none is left.
        let parts = Mutex::new(weighted.chunks(LATTICE_PART));
        let next_part = || parts.lock().unwrap_or_else(PoisonError::into_inner).next();
        let threads = rayon::current_num_threads().min(weighted.len().div_ceil(LATTICE_PART));
        let tally_parts = |_| {
            let mut tally = Tally::new(lattice);
            let mut left = Vec::new();
            while let Some(part) = next_part() {
                self.cancel.check()?;
                let before = left.len();
                self.tally(lattice, profiles, part, &mut tally, &mut left);
                meter.advance(
                    self.candidates(),
                    part.len() + before - left.len(),
                    weighted.len(),
                );
            }
            Ok((tally, left))
        };
        let all = (0..threads.max(1)).into_par_iter().map(tally_parts);
        let joined = all.try_reduce_with(|(mut tally, mut left), (other, more)| {
            tally.join(&other);
            left.extend(more);
            Ok((tally, left))
        });
        let (tally, left) = joined.expect("there is a thread")?;
        *weighted = left;
        Ok(lattice.scores(tally.corners))
    }

    fn tally(
        &self,
        lattice: &Lattice,
        profiles: &Profiles,
        part: &[Weighted],
        tally: &mut Tally,
        left: &mut Vec<Weighted>,
    ) {
        let mut customer = Customer::default();
        let mut ranked = Ranked::default();
        self.kernel.run(
            #[inline(always)]
            || {
                for &(profile, weight) in part {
                    profiles.load(profile, self.market, self.trees, &mut customer);
                    if ranked.set(self.kernel, &customer, &lattice.ranking)
                        && !(customer.complete && tally.add(&ranked, weight))
                    {
                        left.push((profile, weight));
                    }
                }
            },
        );
    }
}
