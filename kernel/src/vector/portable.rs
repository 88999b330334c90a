//! The kernel that runs on any CPU.

use super::lanes::{Lanes, lanes};
use super::operations::Kernel;
use super::shorts::ShortOps;

/// Whatever the compiler's baseline for the target offers.
#[derive(Clone, Copy)]
pub struct Portable;

impl ShortOps for Portable {}

impl Kernel for Portable {
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn negative(self, lanes: &Lanes<i16>) -> u32 {
        let mut mask = 0;
        for (index, eight) in lanes.as_chunks::<8>().0.iter().enumerate() {
            let flags = u64::from_le_bytes(eight.map(|lane| u8::from(lane < 0)));
            // The product gathers the low bit of each byte in the top byte.
            mask |= ((flags.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u32) << (8 * index);
        }
        mask
    }

    #[inline(always)]
    fn narrow(self, wide: &Lanes<i32>) -> Lanes<i16> {
        lanes(|lane| wide[lane] as i16)
    }
}
