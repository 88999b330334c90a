//! A kernel that is compiled for one number of attributes.

use super::lanes::{EIGHT, Lanes};
use super::operations::{Kernel, Sizes};
use super::shorts::ShortOps;

/// The kernel `K` for markets of exactly `DIMS` attributes. Loops over the attributes are then
/// unrolled, and keep their lanes in registers.
#[derive(Clone, Copy)]
pub(crate) struct Unrolled<K, const DIMS: usize>(pub(crate) K);

/// Only the search by candidate is unrolled this way, and it uses none of these.
impl<K: Kernel, const DIMS: usize> ShortOps for Unrolled<K, DIMS> {}

impl<K: Kernel, const DIMS: usize> Kernel for Unrolled<K, DIMS> {
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.run(work)
    }

    #[inline(always)]
    fn dims(self, dims: usize) -> usize {
        debug_assert_eq!(dims, DIMS);
        DIMS
    }

    #[inline(always)]
    fn negative(self, lanes: &Lanes<i16>) -> u32 {
        self.0.negative(lanes)
    }

    #[inline(always)]
    fn narrow(self, lanes: &Lanes<i32>) -> Lanes<i16> {
        self.0.narrow(lanes)
    }

    #[inline(always)]
    fn tabulate<'a>(self, sizes: &Sizes, masks: impl Iterator<Item = &'a mut u64>) {
        self.0.tabulate(sizes, masks);
    }

    #[inline(always)]
    fn least(self, sizes: &Sizes, mask: u64) -> i8 {
        self.0.least(sizes, mask)
    }

    #[inline(always)]
    fn masked_first(self, values: &[u32; EIGHT], mask: u8) -> [u32; EIGHT] {
        self.0.masked_first(values, mask)
    }

    #[inline(always)]
    fn prefetch<T: ?Sized>(self, soon: &T) {
        self.0.prefetch(soon);
    }
}
