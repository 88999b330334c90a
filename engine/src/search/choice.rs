//! Chooses a method by counting the work that each does on a sample. No clock is read, so a job
//! starts with the same method however busy the machine is.

use kmac_kernel::vector::{Kernel, Value};

use super::budget::Budget;
use super::by_candidate::Each;
use super::by_customer::{LEAST_PER_CUSTOMER, Pass, Purpose};
use super::meter::Meter;
use super::method::Method;
use super::options::SearchOptions;
use crate::cancel::Cancelled;
use crate::sample::{GOLDEN, spread};

/// With fewer candidates, a batch has too little to share, and a sample would be most of the work.
const FEW_CANDIDATES: usize = 32;
/// One candidate in this many is sampled, within these limits.
const CANDIDATES_PER_SAMPLED: usize = 100;
const LEAST_SAMPLED: usize = 2;
const MOST_SAMPLED: usize = 24;
/// A method is far behind once it has done this many times its estimate, and all of the other's.
const OVERRUN: u64 = 3;

/// An amount of work for each method.
#[derive(Clone, Copy, Default)]
pub(super) struct Estimates {
    pub(super) by_candidate: u64,
    pub(super) by_customer: u64,
}

pub(super) struct Choice {
    pub(super) method: Method,
    /// The work after which the choice is to be made again.
    pub(super) allowance: u64,
    /// The fewest of the same candidates for which the search by customer is sure to be the quicker
    /// way to scores, if the samples have shown that.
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

/// The quicker method for the plain customers. Each is known to need at least the work in `least`.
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
    // Fewer candidates take no longer by customer, and by candidate they take their share.
    let even = pass.candidates() as f64 * by_customer as f64 / by_candidate as f64;
    Ok(Choice {
        method: Method::ByCustomer,
        allowance,
        by_customer_from: (purpose == Purpose::Scores(1.0)).then_some(even as usize),
    })
}

/// About the work of the search by candidate.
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
