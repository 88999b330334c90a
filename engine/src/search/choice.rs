//! Chooses a method by timing a sample of each. The clock can change the choice, but never the
//! answer.

use std::time::{Duration, Instant};

use kmac_kernel::vector::{Kernel, Value};
use rayon::prelude::*;

use super::by_candidate::Each;
use super::by_customer::{LEAST_PER_CUSTOMER, Pass};
use super::meter::Meter;
use super::method::Method;
use super::options::SearchOptions;
use crate::cancel::Cancelled;
use crate::sample::{GOLDEN, spread};

/// With fewer candidates, a batch has too little to share, and a sample would be most of the work.
const FEW_CANDIDATES: usize = 32;
/// One candidate in this many is timed, within these limits.
const CANDIDATES_PER_SAMPLED: usize = 100;
const LEAST_SAMPLED: usize = 4;
const MOST_SAMPLED: usize = 24;
/// The least will do once they have taken this long. It is quick candidates that say little, since
/// a few others may be far slower.
const PATIENCE: Duration = Duration::from_millis(3);
/// Cold caches and other processes only ever add time. So the samples are timed up to this often,
/// while that costs less than one part in this many of the search, and the best times count.
const TRIALS: usize = 3;
const SEARCH_PER_SAMPLING: u32 = 40;

/// A method, and the fewest of the same candidates for which the search by customer is sure to be
/// the quicker way to scores, if the samples have shown that.
pub(super) struct Choice {
    pub(super) method: Method,
    pub(super) by_customer_from: Option<usize>,
}

impl From<Method> for Choice {
    fn from(method: Method) -> Self {
        Self {
            method,
            by_customer_from: None,
        }
    }
}

/// The quicker method for the plain customers: to list sets, or else to sum the weights of so large
/// a share of them.
pub(super) fn quicker<T: Value, K: Kernel>(
    each: &Each<T>,
    pass: &Pass<T, K>,
    counted_share: Option<f64>,
) -> Result<Choice, Cancelled> {
    let customers = each.trees.customers.len() as u32;
    if pass.candidates() < FEW_CANDIDATES || customers == 0 {
        return Ok(Method::ByCandidate.into());
    }
    let began = Instant::now();
    let mut by_candidate = Duration::MAX;
    let mut by_customer = Duration::MAX;
    for _ in 0..TRIALS {
        by_candidate = by_candidate.min(estimate(each, counted_share.is_none())?);
        if by_candidate < LEAST_PER_CUSTOMER * customers {
            return Ok(Method::ByCandidate.into());
        }
        by_customer = by_customer.min(pass.estimate(counted_share, by_candidate)?);
        if began.elapsed() * SEARCH_PER_SAMPLING > by_candidate.min(by_customer) {
            break;
        }
    }
    if by_customer >= by_candidate {
        return Ok(Method::ByCandidate.into());
    }
    // Fewer candidates take no longer by customer, and by candidate they take their share.
    let even = pass.candidates() as f64 * by_customer.div_duration_f64(by_candidate);
    Ok(Choice {
        method: Method::ByCustomer,
        by_customer_from: (counted_share == Some(1.0)).then_some(even as usize),
    })
}

/// About how long the search by candidate would take on one thread.
fn estimate<T: Value>(each: &Each<T>, lists_sets: bool) -> Result<Duration, Cancelled> {
    let dims = each.trees.products.dims;
    let candidates = each.points.len() / dims;
    let most = (candidates / CANDIDATES_PER_SAMPLED).clamp(LEAST_SAMPLED, MOST_SAMPLED);
    let silent = SearchOptions::default();
    let meter = Meter::new(&silent, most, 1);
    let time_one: &(dyn Fn(usize) -> Result<Duration, Cancelled> + Sync) = &|draw| {
        let row = spread(draw, GOLDEN, candidates);
        let one = Each {
            points: &each.points[row * dims..][..dims],
            ..*each
        };
        let began = Instant::now();
        if lists_sets {
            one.sets(&meter)?;
        } else {
            one.scores(&|_| 1, &meter)?;
        }
        Ok(began.elapsed())
    };
    let first = (1..=LEAST_SAMPLED).into_par_iter().map(time_one);
    let mut spent = first.sum::<Result<Duration, Cancelled>>()?;
    let mut timed = LEAST_SAMPLED;
    while timed < most && spent < PATIENCE {
        timed += 1;
        spent += time_one(timed)?;
    }
    Ok(spent.mul_f64(candidates as f64 / timed as f64))
}
