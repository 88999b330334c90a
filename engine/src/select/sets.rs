//! What selection needs to know of influence sets.

use crate::data::InfluenceSet;

/// Influence sets that may still be growing.
pub(crate) trait Sets: Sync {
    /// For each row, the customers that it is known to reach so far.
    fn known(&self) -> &[InfluenceSet];

    /// The weight of the customers still undecided, unless the set is complete.
    fn pending(&self, _row: u32) -> Option<u64> {
        None
    }

    /// Works a little on an incomplete set.
    fn refine(&mut self, _row: u32) {}
}

impl Sets for &[InfluenceSet] {
    fn known(&self) -> &[InfluenceSet] {
        self
    }
}
