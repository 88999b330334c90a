//! How much each candidate's gain fell when a pick was made. If that pick is removed again, the
//! candidate can win back no more, which lets `replacements` skip most candidates.

use crate::data::InfluenceSet;

/// For each candidate, an upper bound on how much it reaches of some newly covered customers.
pub(super) struct Loss {
    customers: InfluenceSet,
    /// By row, rounded up to units of `2^shift`. A row that was not recounted has `u8::MAX`.
    amounts: Vec<u8>,
    shift: u32,
}

impl Loss {
    pub(super) fn new(customers: InfluenceSet, weight: u64, candidates: usize) -> Self {
        Self {
            customers,
            amounts: vec![u8::MAX; candidates],
            shift: weight.div_ceil(u8::MAX.into()).next_power_of_two().ilog2(),
        }
    }

    pub(super) fn record(&mut self, row: u32, amount: u64) {
        self.amounts[row as usize] = amount.div_ceil(1 << self.shift) as u8;
    }

    pub(super) fn covers(&self, customers: &InfluenceSet) -> bool {
        customers.is_subset(&self.customers)
    }

    /// An upper bound on the weight that this row reaches among the customers.
    pub(super) fn at_most(&self, row: u32) -> u64 {
        u64::from(self.amounts[row as usize]) << self.shift
    }
}
