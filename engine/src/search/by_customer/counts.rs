//! Sums customers' weights for a whole batch at once, in bit planes (bit-sliced counters).
//!
//! Plane `b` is a mask with bit `b` of every candidate's sum. Adding a mask is then binary addition
//! for all candidates together: XOR gives the new plane, and AND gives the carry into the next. A
//! weight is added one set bit at a time, starting at that bit's plane.
//!
//! For example, this adds 1 to the first two of three candidates:
//!
//! ```text
//!            before   carry in   after
//! plane 0    1 1 0    1 1 0      0 0 0
//! plane 1    1 0 1    1 1 0      0 1 1
//! plane 2    0 0 0    1 0 0      1 0 0
//! sums       3 1 2               4 2 2
//! ```
//!
//! To avoid carrying through every plane for every mask, masks wait in a buffer and go through a
//! tree of carry-save adders, as in the Harley-Seal population count. Only the tree's one carry
//! passes through the higher planes.

use super::mask::{BATCH_SIZE, Mask, WORDS};

/// Masks are added this many at a time, through a tree of carry-save adders. That takes a fifth of
/// the operations that adding each by itself would.
const PENDING: usize = 16;
/// The planes that such a tree writes to.
const ADDER_PLANES: usize = PENDING.ilog2() as usize;

/// The sums of one batch.
#[derive(Default)]
pub(super) struct Counts {
    /// Plane `b` holds bit `b` of every candidate's sum.
    planes: Vec<Mask>,
    masks: [Mask; PENDING],
    weights: [u64; PENDING],
    pending: usize,
}

impl Counts {
    /// Adds a weight to the sums of these candidates.
    #[inline(always)]
    pub(super) fn add(&mut self, mask: Mask, weight: u64) {
        self.masks[self.pending % PENDING] = mask;
        self.weights[self.pending % PENDING] = weight;
        self.pending += 1;
        if self.pending == PENDING {
            self.flush();
        }
    }

    #[inline(always)]
    fn flush(&mut self) {
        self.pending = 0;
        let mut bits = self
            .weights
            .into_iter()
            .fold(0, |bits, weight| bits | weight);
        while bits != 0 {
            let bit = bits.trailing_zeros() as usize;
            bits &= bits - 1;
            if self.planes.len() < bit + ADDER_PLANES {
                self.planes.resize(bit + ADDER_PLANES, Mask::EMPTY);
            }
            let mut carry = self.add_bit(bit);
            for plane in &mut self.planes[bit + ADDER_PLANES..] {
                let next = *plane & carry;
                *plane = *plane ^ carry;
                carry = next;
            }
            if !carry.is_empty() {
                self.planes.push(carry);
            }
        }
    }

    /// Adds the masks whose weights have this bit to the planes from there on, and returns the
    /// carry out of the last.
    #[inline(always)]
    fn add_bit(&mut self, bit: usize) -> Mask {
        let kept = self
            .weights
            .map(|weight| (weight >> bit & 1).wrapping_neg());
        let planes = &mut self.planes[bit..bit + ADDER_PLANES];
        let mut carry = Mask::EMPTY;
        for word in 0..WORDS {
            let mut inputs = [0; PENDING];
            for index in 0..PENDING {
                inputs[index] = self.masks[index].0[word] & kept[index];
            }
            // A full adder combines two inputs with the plane. The sum stays in the plane, and the
            // carry is an input of the next plane, which gets half as many inputs.
            for (depth, plane) in planes.iter_mut().enumerate() {
                let mut sum = plane.0[word];
                for pair in 0..PENDING >> (depth + 1) {
                    let first = inputs[2 * pair];
                    let second = inputs[2 * pair + 1];
                    inputs[pair] = first & second | (first ^ second) & sum;
                    sum ^= first ^ second;
                }
                plane.0[word] = sum;
            }
            carry.0[word] = inputs[0];
        }
        carry
    }

    /// Flushes the pending masks, and adds each candidate's total to `sums`.
    #[inline(always)]
    pub(super) fn finish(&mut self, sums: &mut [u64; BATCH_SIZE]) {
        self.weights[self.pending..].fill(0);
        self.flush();
        for (bit, plane) in self.planes.iter().enumerate() {
            for (sums, word) in sums.as_chunks_mut::<64>().0.iter_mut().zip(plane.0) {
                for (slot, sum) in sums.iter_mut().enumerate() {
                    *sum += (word >> slot & 1) << bit;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn planes_sum_as_integers_do() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        for (masks, heaviest) in [(0, 1), (15, 1), (16, 1), (700, 1), (33, 255), (50, 1 << 57)] {
            let mut counts = Counts::default();
            let mut expected = [0; BATCH_SIZE];
            for _ in 0..masks {
                let mask = Mask(std::array::from_fn(|_| {
                    rng.random::<u64>() | rng.random::<u64>()
                }));
                let weight = rng.random_range(1..=heaviest);
                counts.add(mask, weight);
                mask.each(|slot| expected[slot] += weight);
            }
            let mut sums = [0; BATCH_SIZE];
            counts.finish(&mut sums);
            assert_eq!(sums, expected);
        }
    }
}
