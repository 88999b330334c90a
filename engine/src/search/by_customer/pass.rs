//! A *pass* tests all customers of one audience, plain or with wishes, against some candidates, on
//! all threads.

use kmac_kernel::tree::Trees;
use kmac_kernel::vector::{Kernel, Value};
use kmac_kernel::{Step, Work};
use rayon::prelude::*;

use super::customer::Customer;
use super::group::Group;
use super::lattice::Lattice;
use super::mask::BATCH_SIZE;
use super::meet::{Hit, Meeting};
use super::profiles::{Audience, ProfileCache, Profiles};
use super::sets::{Lists, MAX_RUN};
use super::verify::verify;
use crate::cancel::Cancelled;
use crate::data::InfluenceSet;
use crate::market::Market;
use crate::search::budget::{Budget, Partial};
use crate::search::meter::Meter;

/// Each thread gets about this many parts of the audience, so that the threads finish together.
const PARTS_PER_THREAD: usize = 8;
/// Fewer customers than this are not worth another set of lists or sums.
const LEAST_PART: usize = 512;
/// The most batches in a group when sets are wanted. This bounds the memory of their lists.
pub(super) const LISTED_BATCHES: usize = 16;

/// What every step of a pass reads.
pub(in crate::search) struct Pass<'a, T, K> {
    pub(in crate::search) kernel: K,
    pub(in crate::search) market: &'a Market,
    pub(in crate::search) trees: &'a Trees<T>,
    pub(in crate::search) cache: &'a ProfileCache,
    pub(in crate::search) audience: Audience,
    /// The candidates in half steps, one after another. Consecutive ones should be near each other.
    pub(in crate::search) points: &'a [i64],
    /// The lattice of these candidates, if it is built already.
    pub(in crate::search) lattice: Option<&'a Lattice>,
    pub(in crate::search) budget: &'a Budget<'a>,
}

impl<'a, T: Value, K: Kernel> Pass<'a, T, K> {
    pub(super) fn dims(&self) -> usize {
        self.trees.products.dims
    }

    pub(super) fn audience_size(&self) -> usize {
        match self.audience {
            Audience::Plain => self.trees.customers.len(),
            Audience::Wishful => self.market.wishful.len() as usize,
        }
    }

    pub(in crate::search) fn candidates(&self) -> usize {
        self.points.len() / self.dims()
    }

    /// Finds the audience's rivals, unless they are known.
    pub(in crate::search) fn prepare(&self) -> Result<(), Cancelled> {
        self.profiles().map(drop)
    }

    /// The candidates' points, cut into one run per batch.
    pub(super) fn runs(&self) -> Vec<&'a [i64]> {
        self.points.chunks(BATCH_SIZE * self.dims()).collect()
    }

    /// The candidates, in groups of at most this many batches.
    pub(super) fn groups(&self, most: usize) -> impl Iterator<Item = Group<'a>> + use<'a, T, K> {
        let runs = self.runs();
        let dims = self.dims();
        let budget = self.budget;
        let mut done = 0;
        std::iter::from_fn(move || {
            let group = (done < runs.len()).then(|| Group::take(&runs[done..], dims, most))?;
            budget.charge(&mut group.work());
            done += group.batches.len();
            Some(group)
        })
    }

    /// Each candidate's customers in the audience.
    pub(in crate::search) fn sets(
        &self,
        meter: &Meter,
    ) -> Result<Partial<InfluenceSet>, Cancelled> {
        let mut sets = Partial::default();
        let listed = self.list_all(&mut sets.results, meter);
        if self.budget.unless_spent(listed)?.is_none() {
            sets.push(self.candidates() - sets.results.len(), None);
        }
        Ok(sets)
    }

    /// Appends the candidates' sets, a group at a time.
    fn list_all(&self, sets: &mut Vec<InfluenceSet>, meter: &Meter) -> Result<(), Cancelled> {
        let profiles = self.profiles()?;
        let customers = self.market.customers.len();
        let run = part_size(customers).next_power_of_two().min(MAX_RUN);
        for group in self.groups(LISTED_BATCHES) {
            let search_run = |first: usize| {
                let rows = first..customers.min(first + run);
                let members = &mut rows
                    .clone()
                    .filter_map(|row| Some((profiles.of(row)?, row - first)));
                let found = self.list(&group, profiles, members, first as u32);
                meter.advance(group.len(), rows.len(), customers);
                found
            };
            let joined = unite_runs(customers, run, &search_run);
            sets.extend(joined.unwrap_or_else(|| Ok(vec![InfluenceSet::new(); group.len()]))?);
        }
        Ok(())
    }

    /// The group's sets, restricted to one run of customers. Each member is a profile, and the
    /// customer's row as an offset from `first`.
    pub(super) fn list(
        &self,
        group: &Group,
        profiles: &Profiles,
        members: &mut dyn Iterator<Item = (usize, usize)>,
        first: u32,
    ) -> Result<Vec<InfluenceSet>, Cancelled> {
        let mut lists: Vec<_> = group
            .batches
            .iter()
            .map(|b| Lists::new(b.len(), first))
            .collect();
        self.meet_each(
            group,
            profiles,
            members,
            #[inline(always)]
            |hit, offset, work| {
                work.add(Step::Listed, hit.reached.count());
                lists[hit.batch].add(hit.reached, offset as u16);
            },
        )?;
        Ok(lists.into_iter().flat_map(Lists::finish).collect())
    }

    /// Calls `found` for each hit of these profiles, with the value that `members` pairs with the
    /// profile. `found` runs under the kernel, so it must be `#[inline(always)]`.
    pub(super) fn meet_each<X: Copy>(
        &self,
        group: &Group,
        profiles: &Profiles,
        members: impl Iterator<Item = (usize, X)>,
        mut found: impl FnMut(&Hit, X, &mut Work),
    ) -> Result<(), Cancelled> {
        let mut customer = Customer::default();
        let mut meeting = Meeting::new(group);
        let work = &mut Work::default();
        self.kernel.run(
            #[inline(always)]
            || {
                for (profile, extra) in members {
                    self.budget.tick(work)?;
                    self.load(profiles, profile, &mut customer, work);
                    if !meeting
                        .customer
                        .set(self.kernel, &customer, &group.ranking, work)
                    {
                        continue;
                    }
                    for hit in meeting.meet(self.kernel, work) {
                        if !customer.complete {
                            verify(
                                self.kernel,
                                &self.trees.products,
                                &customer,
                                group,
                                hit,
                                work,
                            );
                        }
                        found(hit, extra, work);
                    }
                }
                self.budget.charge(work);
                Ok(())
            },
        )
    }
}

/// Searches each run of customers and unites the sets. Returns `None` if there are no customers.
///
/// Rayon is slow to compile. Here and elsewhere in this search, `dyn` lets all kernels share one
/// copy of its code.
fn unite_runs(
    customers: usize,
    run: usize,
    search_run: &(dyn Fn(usize) -> Result<Vec<InfluenceSet>, Cancelled> + Sync),
) -> Option<Result<Vec<InfluenceSet>, Cancelled>> {
    let runs = (0..customers).into_par_iter().step_by(run);
    runs.map(search_run).try_reduce_with(|mut sets, more| {
        for (set, more) in sets.iter_mut().zip(more) {
            *set |= more;
        }
        Ok(sets)
    })
}

/// How many customers a thread takes at a time.
pub(super) fn part_size(customers: usize) -> usize {
    let threads = rayon::current_num_threads();
    let parts = if threads == 1 {
        1
    } else {
        PARTS_PER_THREAD * threads
    };
    customers.div_ceil(parts).max(LEAST_PART)
}
