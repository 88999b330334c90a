//! A Bloom filter of the candidates' points. If it shows that no candidate lies where it would tie
//! with a rival, that rival needs one cross instead of one per attribute.

use super::scale::Rank;

/// Bits per candidate. The false-positive rate is about one in this many.
const BITS_PER_CANDIDATE: usize = 32;

/// A point's ranks, mixed into one number.
#[derive(Clone, Copy, Default)]
pub(super) struct Fingerprint(u32);

impl Fingerprint {
    /// Mixes in the next attribute's rank. The factor is 2^32 over the golden ratio.
    #[inline(always)]
    pub(super) fn and(self, rank: Rank) -> Self {
        Self((self.0.rotate_left(15) ^ rank as u32).wrapping_mul(0x9e37_79b9))
    }
}

/// A Bloom filter with one hash.
pub(super) struct BloomFilter {
    words: Vec<u64>,
    /// The right shift that keeps a fingerprint's high bits, which are the well mixed ones.
    shift: u32,
}

impl BloomFilter {
    pub(super) fn new(points: &[Fingerprint]) -> Self {
        let bits = (BITS_PER_CANDIDATE * points.len())
            .next_power_of_two()
            .max(64);
        let mut filter = Self {
            words: vec![0; bits / 64],
            shift: u32::BITS - bits.ilog2(),
        };
        for point in points {
            let bit = (point.0 >> filter.shift) as usize;
            filter.words[bit / 64] |= 1 << (bit % 64);
        }
        filter
    }

    #[inline(always)]
    pub(super) fn may_have(&self, point: Fingerprint) -> bool {
        let bit = (point.0 >> self.shift) as usize;
        self.words[bit / 64] >> (bit % 64) & 1 == 1
    }
}
