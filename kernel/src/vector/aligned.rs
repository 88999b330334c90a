//! Storage that suits vector loads.

use super::lanes::{Lanes, WIDTH};
use super::value::Value;

/// Bytes in a cache line, on x86-64 and most other CPUs.
pub(super) const CACHE_LINE: usize = 64;

/// Blocks of lanes that start on a cache line, so that no vector load spans two.
pub(crate) struct Aligned<T> {
    values: Vec<T>,
    start: usize,
}

impl<T: Value> Aligned<T> {
    pub(crate) fn new(blocks: usize) -> Self {
        // The spare values are fewer than a block.
        let values = vec![T::default(); blocks * WIDTH + CACHE_LINE / size_of::<T>()];
        Self {
            start: values.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>(),
            values,
        }
    }

    #[inline(always)]
    pub(crate) fn blocks(&self) -> &[Lanes<T>] {
        self.values[self.start..].as_chunks().0
    }

    pub(crate) fn blocks_mut(&mut self) -> &mut [Lanes<T>] {
        self.values[self.start..].as_chunks_mut().0
    }
}
