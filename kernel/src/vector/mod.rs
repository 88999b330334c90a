//! The vector kernel: run-time choice of instructions, and the few operations that the searches are
//! written in.
//!
//! Both searches are plain loops over [`WIDTH`] lanes. [`Kernel::run`] compiles such a loop once
//! per instruction set, so whatever it calls must be `#[inline(always)]`. There are two instruction
//! sets: AVX2, which is detected at run time, and the target's baseline, which `--portable` forces.
//! The tests run both.
//!
//! There is no copy for AVX-512. With 512-bit vectors, mask registers and ternary logic, the
//! searches were at most 1.12 times as fast on an EPYC that has them at full width. They were
//! slower wherever the compiler turned the sieve's look-ups into gathers.

mod aligned;
#[cfg(target_arch = "x86_64")]
mod avx2;
mod lanes;
mod operations;
mod portable;
mod shorts;
#[cfg(test)]
mod tests;
mod unrolled;
mod value;

pub(crate) use self::aligned::Aligned;
#[cfg(target_arch = "x86_64")]
pub use self::avx2::Avx2;
pub use self::lanes::{EIGHT, Lanes, WIDTH, keep_lanes_together, lanes, lanes_of, used_lanes};
pub(crate) use self::operations::least_offset;
pub use self::operations::{Code, Kernel, Sizes};
pub use self::portable::Portable;
pub use self::shorts::{SHORTS, ShortOps, Shorts};
pub(crate) use self::unrolled::Unrolled;
pub use self::value::{NARROW_LIMIT, Value};
