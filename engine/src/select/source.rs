//! Where selection gets its influence sets from.

use rayon::prelude::*;

use super::goal::SelectError;
use crate::data::{InfluenceSet, Weights, members, nonzero};

/// Answers questions about the candidates' influence sets, which it need not keep.
///
/// Selection depends only on the answers, so every source gives the same lineup. Rows come
/// ascending and distinct, and there is at least one. A source that fails returns
/// [`SelectError::Cancelled`], and keeps its own reason.
pub trait SetSource: Sync {
    /// The number of candidates.
    fn candidates(&self) -> usize;

    /// For each row, the weight of the customers that it reaches. With `factors`, one per customer,
    /// each weight counts that many times.
    fn scores(&self, rows: &[u32], factors: Option<&[u8]>) -> Result<Vec<u64>, SelectError>;

    /// Each row's set.
    fn sets(&self, rows: &[u32]) -> Result<Vec<InfluenceSet>, SelectError>;

    /// Every set, if all are at hand. Selection then copies none.
    fn stored(&self) -> Option<&[InfluenceSet]> {
        None
    }
}

/// Sets that are all in memory.
#[derive(Clone, Copy, Debug)]
pub struct StoredSets<'a> {
    sets: &'a [InfluenceSet],
    weights: &'a Weights,
}

impl<'a> StoredSets<'a> {
    /// One set per candidate, of customers that `weights` has.
    pub fn new(sets: &'a [InfluenceSet], weights: &'a Weights) -> Self {
        Self { sets, weights }
    }
}

impl SetSource for StoredSets<'_> {
    fn candidates(&self) -> usize {
        self.sets.len()
    }

    fn scores(&self, rows: &[u32], factors: Option<&[u8]>) -> Result<Vec<u64>, SelectError> {
        let sets = rows.par_iter().map(|&row| &self.sets[row as usize]);
        Ok(sets.map(counted_weight(self.weights, factors)).collect())
    }

    fn sets(&self, rows: &[u32]) -> Result<Vec<InfluenceSet>, SelectError> {
        Ok(rows
            .iter()
            .map(|&row| self.sets[row as usize].clone())
            .collect())
    }

    fn stored(&self) -> Option<&[InfluenceSet]> {
        Some(self.sets)
    }
}

/// Gives a set's score with these factors, as in [`SetSource::scores`].
pub(crate) fn counted_weight(
    weights: &Weights,
    factors: Option<&[u8]>,
) -> impl Fn(&InfluenceSet) -> u64 + Sync {
    let counting = factors.map(|factors| (factors, nonzero(factors)));
    move |set| {
        let Some((factors, counting)) = &counting else {
            return weights.sum(set);
        };
        let weight = |row: u32| u64::from(factors[row as usize]) * weights.units(row);
        members(&(set & counting)).into_iter().map(weight).sum()
    }
}
