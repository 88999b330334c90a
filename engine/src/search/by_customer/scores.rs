//! A pass that sums customers' weights, and keeps no sets.
//!
//! Alike customers are merged first, if that pays. If the candidates form a lattice, it scores
//! every customer that it can take. The remaining customers are scored with masks, group by group.

use std::sync::{Mutex, PoisonError};

use kmac_kernel::vector::{Kernel, Value};
use kmac_kernel::{Step, Work};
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
use crate::search::budget::Partial;
use crate::search::meter::Meter;

/// The most profiles in one part. Progress is reported after each part, so this keeps it moving.
const MAX_PART: usize = 1 << 15;
/// On a lattice, a thread takes this many profiles at a time.
const LATTICE_PART: usize = 256;
/// The lattice's slow path costs about as much, per profile and plane, as building the masks of
/// this many candidates.
const CANDIDATES_PER_SLOW_PLANE: usize = 4;

/// A profile and its weight.
type Weighted = (usize, u64);
/// What the threads do with each part.
type Task<'a, Part, Done = ()> = &'a (dyn Fn(Part) -> Result<Done, Cancelled> + Sync);
/// Sums on a lattice, and the profiles that they leave out.
type Tallied<'a> = (Tally<'a>, Vec<Weighted>);

impl<'a, T: Value, K: Kernel> Pass<'a, T, K> {
    /// For each candidate, the sum of `weight` over its customers in the audience.
    pub(in crate::search) fn scores(
        &self,
        weight: &(dyn Fn(u32) -> u64 + Sync),
        meter: &Meter,
    ) -> Result<Partial<u64>, Cancelled> {
        let sum = || {
            if let Some(alike) = self.alike() {
                // No other pass will use these profiles.
                let (members, weights) = alike.merge(weight);
                return self.sum(&self.find_profiles(members, weights.len())?, weights, meter);
            }
            let profiles = self.profiles()?;
            let weights = profiles.weights(self.audience, self.trees, weight);
            self.sum(profiles, weights, meter)
        };
        Ok(self.budget.unless_spent(sum())?.unwrap_or_else(|| {
            let mut none = Partial::default();
            none.push(self.candidates(), None);
            none
        }))
    }

    pub(super) fn alike(&self) -> Option<Alike<'a, T>> {
        match self.audience {
            Audience::Plain => {
                // More candidates can only make more cells. So if merging does not pay for the
                // first batch, which is quick to try, it does not pay for all.
                let first = self.points.len().min(BATCH_SIZE * self.dims());
                if first < self.points.len() {
                    Alike::new(self.market, self.trees, &self.points[..first])?;
                }
                Alike::new(self.market, self.trees, self.points)
            }
            Audience::Wishful => None,
        }
    }

    /// For each candidate, the sum of the weights of the profiles that it reaches.
    fn sum(
        &self,
        profiles: &Profiles,
        weights: Vec<u64>,
        meter: &Meter,
    ) -> Result<Partial<u64>, Cancelled> {
        let weighted = weights.into_iter().enumerate();
        let mut weighted: Vec<_> = weighted.filter(|&(_, weight)| weight > 0).collect();
        let everyone = weighted.len();
        let built = match self.lattice {
            Some(_) => None,
            None => Lattice::new(&self.runs(), self.dims()),
        };
        let mut scores = match self.lattice.or(built.as_ref()) {
            Some(lattice) => self.sum_on_lattice(lattice, profiles, &mut weighted, meter)?,
            None => vec![0; self.candidates()],
        };
        if weighted.is_empty() || scores.is_empty() {
            return Ok(Partial::whole(scores));
        }
        // Groups are built and searched in parallel, so that no thread waits for a group to be
        // built. The first group's size decides how the other candidates are cut into stretches.
        let first = Group::take(&self.runs(), self.dims(), MAX_BATCHES);
        self.budget.charge(&mut first.work());
        let size = first.len();
        let weighted = weighted.as_slice();
        let (head, tail) = scores.split_at_mut(size);
        let sum_stretch: Task<(&'a [i64], &mut [u64])> = &|(points, scores)| {
            self.budget.check()?;
            let mut done = 0;
            for group in (Pass { points, ..*self }).groups(MAX_BATCHES) {
                let scores = &mut scores[done..done + group.len()];
                done += group.len();
                self.sum_group(&group, profiles, weighted, scores, (meter, everyone))?;
            }
            Ok(())
        };
        let rest = self.points[size * self.dims()..].par_chunks(size * self.dims());
        let stretches = rest.zip(tail.par_chunks_mut(size)).with_max_len(1);
        let (first, rest): (_, Vec<_>) = rayon::join(
            move || self.sum_group(&first, profiles, weighted, head, (meter, everyone)),
            || stretches.map(sum_stretch).collect(),
        );
        let mut all = Partial::whole(scores);
        for (stretch, summed) in std::iter::once(first).chain(rest).enumerate() {
            if self.budget.unless_spent(summed)?.is_none() {
                let end = self.candidates().min((stretch + 1) * size);
                all.missing.push(stretch * size..end);
            }
        }
        Ok(all)
    }

    /// Adds one group's sums to `scores`. `everyone` is the number of profiles in the whole pass,
    /// for the progress meter.
    fn sum_group(
        &self,
        group: &Group,
        profiles: &Profiles,
        weighted: &[Weighted],
        scores: &mut [u64],
        (meter, everyone): (&Meter, usize),
    ) -> Result<(), Cancelled> {
        let size = part_size(weighted.len());
        let scores = Mutex::new(scores);
        let sum_part: Task<&[Weighted]> = &|part| {
            let counted = self.count(group, profiles, part)?;
            let mut scores = scores.lock().unwrap_or_else(PoisonError::into_inner);
            for (sum, more) in scores.iter_mut().zip(counted) {
                *sum += more;
            }
            meter.advance(group.len(), part.len(), everyone);
            Ok(())
        };
        weighted
            .par_chunks(size.min(MAX_PART))
            .try_for_each(sum_part)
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
            |hit, weight, _| counts[hit.batch].add(hit.reached, weight),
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
        let tally_parts: Task<usize, Tallied> = &|_| {
            let mut tally = Tally::new(lattice);
            let mut left = Vec::new();
            while let Some(part) = next_part() {
                self.budget.check()?;
                let before = left.len();
                self.tally(lattice, profiles, (part, false), &mut tally, &mut left);
                meter.advance(
                    self.candidates(),
                    part.len() + before - left.len(),
                    weighted.len(),
                );
            }
            Ok((tally, left))
        };
        let all = (0..threads.max(1)).into_par_iter().map(tally_parts);
        let joined = all.try_reduce_with(join_tallies);
        let (mut tally, mut left) = joined.expect("there is a thread")?;
        // Even one leftover profile would need the masks of every candidate to be built. For a few
        // profiles, the lattice's slow path is cheaper.
        let slow_planes = left.len() * lattice.layout.planes;
        if (1..=self.candidates() / CANDIDATES_PER_SLOW_PLANE).contains(&slow_planes) {
            let few = std::mem::take(&mut left);
            self.tally(lattice, profiles, (&few, true), &mut tally, &mut left);
            meter.advance(self.candidates(), few.len() - left.len(), weighted.len());
        }
        *weighted = left;
        Ok(lattice.scores(tally.corners))
    }

    #[inline(never)]
    fn tally(
        &self,
        lattice: &Lattice,
        profiles: &Profiles,
        (part, go_slowly): (&[Weighted], bool),
        tally: &mut Tally,
        left: &mut Vec<Weighted>,
    ) {
        let mut customer = Customer::default();
        let mut ranked = Ranked::default();
        let work = &mut Work::default();
        self.kernel.run(
            #[inline(always)]
            || {
                for &(profile, weight) in part {
                    self.load(profiles, profile, &mut customer, work);
                    if !ranked.set(self.kernel, &customer, &lattice.ranking, work) {
                        continue;
                    }
                    if customer.complete && tally.add(&ranked, weight, go_slowly) {
                        work.add(Step::Plane, lattice.layout.planes);
                    } else {
                        left.push((profile, weight));
                    }
                }
            },
        );
        self.budget.charge(work);
    }
}

fn join_tallies<'a>(
    (mut tally, mut left): Tallied<'a>,
    (other, more): Tallied<'a>,
) -> Result<Tallied<'a>, Cancelled> {
    tally.join(&other);
    left.extend(more);
    Ok((tally, left))
}
