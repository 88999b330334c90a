//! The vector kernel: run-time choice of instructions, and the few operations that the search is
//! written in.
//!
//! The search is plain loops over [`WIDTH`] lanes. [`Kernel::run`] compiles such a loop once per
//! instruction set, so whatever it calls must be `#[inline(always)]`.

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

pub(super) use self::aligned::Aligned;
#[cfg(target_arch = "x86_64")]
pub(super) use self::avx2::Avx2;
pub(super) use self::lanes::{EIGHT, Lanes, WIDTH, lanes, lanes_of, used_lanes};
pub(super) use self::operations::{Code, Kernel, Sizes, least_offset};
pub(super) use self::portable::Portable;
pub(super) use self::shorts::{SHORTS, Shorts};
pub(super) use self::unrolled::Unrolled;
pub(super) use self::value::{NARROW_LIMIT, Value};
