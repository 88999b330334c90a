//! Estimates the work of a pass over the plain customers, from a sample of customers and batches.
//!
//! The sample is searched for real, and its counted work is scaled up. The estimate includes
//! finding the skylines unless they are cached, building the masks, and any window queries.
//! Customers that a lattice would take are costed by a formula instead.

use kmac_kernel::vector::{Kernel, Value};
use kmac_kernel::{Step, Work};

use super::group::Group;
use super::lattice::Layout;
use super::pass::{LISTED_BATCHES, Pass};
use super::tally::MAX_CROSSES;
use crate::cancel::Cancelled;
use crate::sample::spaced;
use crate::search::budget::Budget;

/// The size of the sample, in customers and in batches.
const SAMPLED_CUSTOMERS: usize = 48;
const SAMPLED_BATCHES: usize = LISTED_BATCHES;
/// The least work that a pass spends on a customer, even one who is merged or has no weight.
pub(in crate::search) const LEAST_PER_CUSTOMER: u64 = 100;
/// All of a selection's recounts together cost about as much as its first pass.
const PASSES_PER_SELECTION: f64 = 2.0;

/// What a method is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::search) enum Purpose {
    Sets,
    /// Scores in which only this share of the customers counts.
    Scores(f64),
    /// Every score, and the recounts of the selection that follows. The search by candidate is not
    /// charged for recounts, since it would keep its sets instead.
    Selection,
}

impl<T: Value, K: Kernel> Pass<'_, T, K> {
    /// Estimates the work of the pass. If finding the skylines already exceeds `enough`, it returns
    /// that partial estimate.
    pub(in crate::search) fn estimate(
        &self,
        purpose: Purpose,
        enough: u64,
    ) -> Result<u64, Cancelled> {
        let customers = &self.trees.customers;
        let members =
            Vec::from_iter(spaced(0..customers.len(), SAMPLED_CUSTOMERS).map(|at| at as u32));
        let sampled = members.len();
        let everyone = customers.len() as f64 / sampled as f64;
        let alike = (purpose != Purpose::Sets).then(|| self.alike()).flatten();
        let merged = everyone * alike.as_ref().map_or(1.0, |alike| alike.share_left);
        let (scale, passes) = match purpose {
            // Equal customers are one point of the tree, but a set lists each of them.
            Purpose::Sets => {
                let rows = self.market.customers.len() - self.market.wishful.len() as usize;
                (rows as f64 / sampled as f64, 1.0)
            }
            Purpose::Scores(share) => (merged * share, 1.0),
            Purpose::Selection => (merged * PASSES_PER_SELECTION, PASSES_PER_SELECTION),
        };
        let pass = Pass {
            budget: &Budget::unlimited(self.budget.cancel),
            ..*self
        };
        let mut counted = 0;
        let mut newly_spent = || {
            let before = std::mem::replace(&mut counted, pass.budget.spent());
            (counted - before) as f64
        };

        let mut total = passes * (LEAST_PER_CUSTOMER * customers.len() as u64) as f64;
        let profiles = pass.find_profiles(members, self.audience_size())?;
        let finding = newly_spent();
        if alike.is_some() {
            total += finding * scale;
        } else if self.cache.get(self.audience, self.is_thorough()).is_none() {
            total += finding * everyone;
        }
        if total > enough as f64 {
            return Ok(total as u64);
        }

        // A lattice takes the customers whose skylines are complete and small. Masks take the
        // others.
        let runs = self.runs();
        let layout = (purpose != Purpose::Sets).then(|| Layout::find(&runs, self.dims()));
        let mut left = Vec::from_iter(0..sampled);
        if let Some((layout, _)) = layout.flatten() {
            let mut on_lattice = 0;
            left.retain(|&profile| {
                let rivals = profiles
                    .whole_skyline(profile)
                    .filter(|&n| n <= MAX_CROSSES);
                if let Some(rivals) = rivals {
                    on_lattice +=
                        Work::of(Step::Customer, 1) + Work::of(Step::Plane, layout.planes);
                    on_lattice += Work::of(Step::Cross, rivals * self.dims());
                }
                rivals.is_none()
            });
            let ranking = Work::of(Step::RankedCandidate, self.points.len());
            total += on_lattice as f64 * scale + ranking as f64 * passes;
        }
        if left.is_empty() {
            return Ok(total as u64);
        }

        let chosen = Vec::from_iter(spaced(0..runs.len(), SAMPLED_BATCHES).map(|i| runs[i]));
        let group = Group::take(&chosen, self.dims(), SAMPLED_BATCHES);
        pass.budget.charge(&mut group.work());
        let building = newly_spent() * passes;
        if purpose == Purpose::Sets {
            pass.list(&group, &profiles, &mut left.into_iter().zip(0..), 0)?;
        } else {
            pass.count(
                &group,
                &profiles,
                &Vec::from_iter(left.into_iter().zip(1..)),
            )?;
        }
        let groups = runs.len() as f64 / group.batches.len() as f64;
        Ok((total + (building + newly_spent() * scale) * groups) as u64)
    }
}
