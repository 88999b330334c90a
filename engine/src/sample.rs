//! Samples that are the same in every run.

use std::ops::Range;

/// 2^64 over the golden ratio. Its multiples spread evenly, and their high bits are well mixed.
pub(crate) const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// At most `count` numbers, evenly spread over a range.
pub(crate) fn spaced(all: Range<usize>, count: usize) -> impl Iterator<Item = usize> {
    let count = count.min(all.len());
    (0..count).map(move |i| all.start + (2 * i + 1) * all.len() / (2 * count))
}
