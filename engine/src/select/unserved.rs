//! Sets without the customers who are served already, from which selection maximizes new reach.

use std::fmt;

use super::goal::SelectError;
use super::source::SetSource;
use crate::data::{InfluenceSet, members};

/// Another source's sets, less some customers.
pub struct Unserved<'a> {
    source: &'a dyn SetSource,
    served: &'a InfluenceSet,
    customers: usize,
}

impl<'a> Unserved<'a> {
    /// Leaves out `served`, who are among so many `customers`.
    pub fn new(source: &'a dyn SetSource, served: &'a InfluenceSet, customers: usize) -> Self {
        Self {
            source,
            served,
            customers,
        }
    }
}

impl SetSource for Unserved<'_> {
    fn candidates(&self) -> usize {
        self.source.candidates()
    }

    fn scores(&self, rows: &[u32], factors: Option<&[u8]>) -> Result<Vec<u64>, SelectError> {
        let mut factors = factors.map_or_else(|| vec![1; self.customers], <[u8]>::to_vec);
        for customer in members(self.served) {
            factors[customer as usize] = 0;
        }
        self.source.scores(rows, Some(&factors))
    }

    fn sets(&self, rows: &[u32]) -> Result<Vec<InfluenceSet>, SelectError> {
        let mut sets = self.source.sets(rows)?;
        for set in &mut sets {
            *set -= self.served;
        }
        Ok(sets)
    }
}

impl fmt::Debug for Unserved<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Unserved")
            .field("served", &self.served.len())
            .finish_non_exhaustive()
    }
}
