//! Samples that are the same in every run.

use std::ops::Range;

/// 2^64 over the golden ratio. Its multiples spread evenly, and their high bits are well mixed.
pub(crate) const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
/// The fractional part of √2, times 2^64. Its multiples are uncorrelated with those of `GOLDEN`.
pub(crate) const ROOT_OF_TWO: u64 = 0x6a09_e667_f3bc_c909;

/// At most `count` numbers, evenly spread over a range.
pub(crate) fn spaced(all: Range<usize>, count: usize) -> impl Iterator<Item = usize> {
    let count = count.min(all.len());
    (0..count).map(move |i| all.start + (2 * i + 1) * all.len() / (2 * count))
}

/// Element number `draw` of a low-discrepancy (Weyl) sequence over `0..rows`. `stride` is an
/// irrational fraction of 2^64, such as `GOLDEN`.
pub(crate) fn spread(draw: usize, stride: u64, rows: usize) -> usize {
    let fraction = stride.wrapping_mul(draw as u64);
    ((u128::from(fraction) * rows as u128) >> u64::BITS) as usize
}
