//! Transposes a batch's results: from a mask of candidates per customer to a set of customers per
//! candidate.

use super::mask::Mask;
use crate::data::{InfluenceSet, from_ascending};

/// Masks wait until there are this many, so that a batch's lists are in the cache while they grow.
const PENDING: usize = 128;
/// Lists move into the sets once they hold this many customers, since dense sets are far smaller.
const MAX_LISTED: usize = 1 << 20;
/// Customers are taken in runs of at most this many rows, so that an offset fits 16 bits.
pub(super) const MAX_RUN: usize = 1 << 16;

/// For each candidate of one batch, the customers of one run that it reaches.
pub(super) struct Lists {
    /// The run's first row.
    first: u32,
    sets: Vec<InfluenceSet>,
    /// Per candidate, the customers not yet moved into `sets`, as offsets in the run.
    lists: Vec<Vec<u16>>,
    listed: usize,
    /// The masks not yet unpacked into `lists`. `offsets` has the customer of each.
    masks: Vec<Mask>,
    offsets: Vec<u16>,
}

impl Lists {
    pub(super) fn new(candidates: usize, first: u32) -> Self {
        Self {
            first,
            sets: vec![InfluenceSet::new(); candidates],
            lists: vec![Vec::new(); candidates],
            listed: 0,
            masks: Vec::new(),
            offsets: Vec::new(),
        }
    }

    /// Adds the customer at this offset in the run to the candidates in `mask`. Offsets must ascend
    /// from call to call.
    #[inline(always)]
    pub(super) fn add(&mut self, mask: Mask, offset: u16) {
        self.masks.push(mask);
        self.offsets.push(offset);
        if self.masks.len() == PENDING {
            self.unpack_masks();
            if self.listed >= MAX_LISTED {
                self.pack_lists();
            }
        }
    }

    #[inline(always)]
    fn unpack_masks(&mut self) {
        let mut listed = 0;
        for (mask, &offset) in self.masks.iter().zip(&self.offsets) {
            mask.each(|slot| {
                self.lists[slot].push(offset);
                listed += 1;
            });
        }
        self.listed += listed;
        self.masks.clear();
        self.offsets.clear();
    }

    #[inline(never)]
    fn pack_lists(&mut self) {
        for (set, offsets) in self.sets.iter_mut().zip(&mut self.lists) {
            *set |= from_ascending(offsets.iter().map(|&at| self.first + u32::from(at)));
            offsets.clear();
        }
        self.listed = 0;
    }

    pub(super) fn finish(mut self) -> Vec<InfluenceSet> {
        self.unpack_masks();
        self.pack_lists();
        self.sets
    }
}
