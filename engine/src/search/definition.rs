//! The definition that every algorithm answers to, [`Market::reaches`], applied to every pair.

use super::algorithm::Counters;
use crate::cancel::{Cancel, Cancelled};
use crate::data::InfluenceSet;
use crate::market::Market;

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
