//! The definition that every algorithm answers to, in its short form for plain customers.
//! [`Market::reaches`] has it in full.

use super::algorithm::Counters;
use crate::cancel::{Cancel, Cancelled};
use crate::data::InfluenceSet;
use crate::market::Market;

/// Whether `product` is at least as close as `candidate` to `customer` in every attribute, and
/// closer in one.
#[inline]
pub(super) fn beats(
    product: impl Iterator<Item = i64>,
    candidate: &[i64],
    customer: impl Iterator<Item = i64>,
) -> bool {
    let mut closer = false;
    for ((p, c), q) in product.zip(customer).zip(candidate) {
        if (p - c).abs() > (q - c).abs() {
            return false;
        }
        closer |= (p - c).abs() < (q - c).abs();
    }
    closer
}

/// The box between the candidate and its mirror image `2c - q`. Products in it beat the candidate,
/// or tie on a corner.
#[inline]
pub(super) fn window(
    candidate: &[i64],
    customer: impl Iterator<Item = i64>,
) -> impl Iterator<Item = (i64, i64)> {
    customer
        .zip(candidate)
        .map(|(c, &q)| (q.min(2 * c - q), q.max(2 * c - q)))
}

/// An influence set by trying every product on every customer.
pub(super) fn influence(
    market: &Market,
    q: &[i64],
    counters: &mut Counters,
    cancel: &Cancel,
) -> Result<InfluenceSet, Cancelled> {
    let mut set = InfluenceSet::new();
    for customer in 0..market.customers.len() as u32 {
        cancel.check()?;
        if market.reaches(q, customer, &mut counters.dominance_checks) {
            set.insert(customer);
        }
    }
    Ok(set)
}
