//! Chooses the method that needs less work for the plain customers.
//!
//! Each method searches a small sample and counts its steps, weighted as in `kmac_kernel::Work`.
//! The counts are scaled up to the whole job. The search by candidate is sampled here, and the
//! search by customer in `by_customer/estimate.rs`. No clock is read, so a job starts with the same
//! method however busy the machine is.
//!
//! The chosen method gets a budget: `OVERRUN` times its own estimate, or the other method's
//! estimate if that is more. Until it has spent that much, there is little reason to think that the
//! other method would be faster. `batch_rsa` explains what happens when the budget runs out.

use kmac_kernel::vector::{Kernel, Value};

use super::budget::Budget;
use super::by_candidate::Each;
use super::by_customer::{LEAST_PER_CUSTOMER, Pass, Purpose};
use super::meter::Meter;
use super::method::Method;
use super::options::SearchOptions;
use crate::cancel::Cancelled;
use crate::sample::{GOLDEN, spread};

/// With fewer candidates than this, the search by candidate is chosen without sampling. A batch
/// would share too little work, and a sample would be most of the search.
const FEW_CANDIDATES: usize = 32;
/// One candidate in this many is sampled, within these limits.
const CANDIDATES_PER_SAMPLED: usize = 100;
const LEAST_SAMPLED: usize = 2;
const MOST_SAMPLED: usize = 24;
/// The chosen method may do this many times its estimated work before the choice is made again.
const OVERRUN: u64 = 3;

/// An amount of work for each method.
#[derive(Clone, Copy, Default)]
pub(super) struct Estimates {
    pub(super) by_candidate: u64,
    pub(super) by_customer: u64,
}

pub(super) struct Choice {
    pub(super) method: Method,
    /// The method's budget. Once it has done this much work, the choice is made again.
    pub(super) allowance: u64,
    /// If the samples show it, the break-even size for recounts: scoring at least this many of the
    /// same candidates is faster by customer, and needs no new sample.
    pub(super) by_customer_from: Option<usize>,
}

impl From<Method> for Choice {
    fn from(method: Method) -> Self {
        Self {
            method,
            allowance: u64::MAX,
            by_customer_from: None,
        }
    }
}

/// Chooses the faster method for the plain customers. `least` has a lower bound on each method's
/// estimate, from earlier attempts that ran out of budget.
pub(super) fn quicker<T: Value, K: Kernel>(
    each: &Each<T>,
    pass: &Pass<T, K>,
    purpose: Purpose,
    least: Estimates,
) -> Result<Choice, Cancelled> {
    let customers = each.trees.customers.len() as u64;
    if pass.candidates() < FEW_CANDIDATES || customers == 0 {
        return Ok(Method::ByCandidate.into());
    }
    let Estimates {
        mut by_candidate,
        mut by_customer,
    } = least;
    if !each.options.skips_samples {
        by_candidate = by_candidate.max(estimate(each)?);
        by_customer = by_customer.max(LEAST_PER_CUSTOMER * customers);
        if by_customer < by_candidate {
            by_customer = by_customer.max(pass.estimate(purpose, by_candidate)?);
        }
    }
    let overrun = by_candidate.min(by_customer).saturating_mul(OVERRUN);
    let allowance = overrun.max(by_candidate).max(by_customer);
    if by_customer >= by_candidate {
        let choice = Method::ByCandidate.into();
        return Ok(Choice {
            allowance,
            ..choice
        });
    }
    // For a subset of the candidates, the work by candidate shrinks in proportion, and the work by
    // customer at worst stays the same. So with 10,000 candidates and estimates of 100 by candidate
    // and 40 by customer, any 4,000 or more are best searched by customer.
    let even = pass.candidates() as f64 * by_customer as f64 / by_candidate as f64;
    Ok(Choice {
        method: Method::ByCustomer,
        allowance,
        by_customer_from: (purpose == Purpose::Scores(1.0)).then_some(even as usize),
    })
}

/// Estimates the work of the search by candidate, by searching a sample of the candidates.
fn estimate<T: Value>(each: &Each<T>) -> Result<u64, Cancelled> {
    let dims = each.trees.products.dims;
    let candidates = each.points.len() / dims;
    let count = (candidates / CANDIDATES_PER_SAMPLED).clamp(LEAST_SAMPLED, MOST_SAMPLED);
    let point = |draw| &each.points[spread(draw, GOLDEN, candidates) * dims..][..dims];
    let sample = Each {
        points: &Vec::from_iter((1..=count).flat_map(point).copied()),
        budget: &Budget::unlimited(each.budget.cancel),
        ..*each
    };
    sample.scores(&|_| 1, &Meter::new(&SearchOptions::default(), count, 1))?;
    Ok((sample.budget.spent() / count as u64).saturating_mul(candidates as u64))
}
