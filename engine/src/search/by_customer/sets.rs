//! Turns customers' masks of a batch into its candidates' sets.

use super::mask::Mask;
use crate::data::{InfluenceSet, from_ascending};

/// Masks wait until there are this many, so that a batch's lists are in the cache while they grow.
const PENDING: usize = 128;
/// Customers are taken in runs of at most this many rows, so that an offset fits 16 bits.
pub(super) const MAX_RUN: usize = 1 << 16;

/// For each candidate of one batch, the customers of one run that it reaches.
pub(super) struct Lists {
    lists: Vec<Vec<u16>>,
    masks: Vec<Mask>,
    offsets: Vec<u16>,
}

impl Lists {
    pub(super) fn new(candidates: usize) -> Self {
        Self {
            lists: vec![Vec::new(); candidates],
            masks: Vec::new(),
            offsets: Vec::new(),
        }
    }

    /// Adds the customer at this offset in the run, which must be past the last, to some lists.
    #[inline(always)]
    pub(super) fn add(&mut self, mask: Mask, offset: u16) {
        self.masks.push(mask);
        self.offsets.push(offset);
        if self.masks.len() == PENDING {
            self.flush();
        }
    }

    #[inline(always)]
    fn flush(&mut self) {
        for (mask, &offset) in self.masks.iter().zip(&self.offsets) {
            mask.each(|slot| self.lists[slot].push(offset));
        }
        self.masks.clear();
        self.offsets.clear();
    }

    /// The sets, for a run that starts with the row `first`.
    pub(super) fn finish(mut self, first: u32) -> impl Iterator<Item = InfluenceSet> {
        self.flush();
        self.lists.into_iter().map(move |offsets| {
            from_ascending(offsets.iter().map(|&offset| first + u32::from(offset)))
        })
    }
}
