//! Times a sample of a pass over the plain customers.

use std::time::{Duration, Instant};

use kmac_kernel::vector::{Kernel, Value};

use super::group::Group;
use super::lattice::Layout;
use super::pass::Pass;
use crate::cancel::Cancelled;
use crate::sample::spaced;

/// The customers and batches that are tried.
const SAMPLED_CUSTOMERS: usize = 48;
const SAMPLED_BATCHES: usize = 16;
/// What a pass spends on every customer, if only to merge them or to see that they do not count.
pub(in crate::search) const LEAST_PER_CUSTOMER: Duration = Duration::from_nanos(10);

impl<T: Value, K: Kernel> Pass<'_, T, K> {
    /// About how long the pass would take on one thread: to list sets, or else to sum the weights
    /// of so large a share of the customers. It gives up once that is sure to exceed `enough`.
    pub(in crate::search) fn estimate(
        &self,
        counted_share: Option<f64>,
        enough: Duration,
    ) -> Result<Duration, Cancelled> {
        let customers = &self.trees.customers;
        let positions = spaced(0..customers.len(), SAMPLED_CUSTOMERS);
        let rows: Vec<_> = positions.map(|at| customers.rows(at as u32)[0]).collect();
        let sampled = rows.len();
        let everyone = customers.len() as f64 / sampled as f64;
        let alike = counted_share.and_then(|_| self.alike());
        let left = alike.as_ref().map_or(1.0, |alike| alike.share_left);
        // Equal customers are one point of the tree, but a set lists each of them.
        let plain_rows = self.market.customers.len() - self.market.wishful.len() as usize;
        let listed = plain_rows as f64 / sampled as f64;
        let scale = counted_share.map_or(listed, |share| everyone * left * share);

        let mut total = LEAST_PER_CUSTOMER * customers.len() as u32;
        let began = Instant::now();
        let profiles = self.find_profiles(rows)?;
        if alike.is_some() {
            total += began.elapsed().mul_f64(scale);
        } else if self
            .cache
            .get(self.audience, self.effort().thorough)
            .is_none()
        {
            total += began.elapsed().mul_f64(everyone);
        }
        if total > enough {
            return Ok(total);
        }

        let began = Instant::now();
        let runs = self.runs();
        let chosen: Vec<_> = spaced(0..runs.len(), SAMPLED_BATCHES)
            .map(|i| runs[i])
            .collect();
        let group = Group::take(&chosen, self.dims(), SAMPLED_BATCHES);
        let building = began.elapsed();

        // With no customers a pass shows its fixed cost, and the first with them warms the caches.
        let try_with = |customers: usize| {
            let began = Instant::now();
            if counted_share.is_some() {
                let weighted: Vec<_> = (0..customers).map(|profile| (profile, 1)).collect();
                self.count(&group, &profiles, &weighted)?;
            } else {
                self.list(&group, &profiles, &mut (0..customers).zip(0..), 0)?;
            }
            Ok(began.elapsed())
        };
        try_with(sampled)?;
        let fixed = try_with(0)?;
        let meeting = try_with(sampled)?.saturating_sub(fixed).mul_f64(scale);
        let groups = runs.len() as f64 / chosen.len() as f64;
        if counted_share.is_some() && Layout::find(&runs, self.dims()).is_some() {
            // A lattice costs a customer about as much as the sampled batches do.
            return Ok(total + building.mul_f64(groups) + meeting);
        }
        Ok(total + (building + fixed + meeting).mul_f64(groups))
    }
}
