//! What a search returns.

use super::algorithm::Counters;
use super::method::Method;
use crate::data::InfluenceSet;

/// Influence sets, and what finding them cost.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Influence {
    /// One set per candidate.
    pub sets: Vec<InfluenceSet>,
    /// The paper's costs.
    pub counters: Counters,
    /// How the default algorithm searched, if it did.
    pub method: Option<Method>,
}

/// Puts sets found in `order`, a permutation of the rows, back in input order.
pub fn merge(order: &[u32], sets: impl IntoIterator<Item = InfluenceSet>) -> Vec<InfluenceSet> {
    let mut merged = vec![InfluenceSet::new(); order.len()];
    for (&row, set) in order.iter().zip(sets) {
        merged[row as usize] = set;
    }
    merged
}
