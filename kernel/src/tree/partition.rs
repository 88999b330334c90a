//! Cuts rows in two by their keys.
//!
//! Quickselect spends its time on single moves and mispredicted branches. This finds the dividing
//! key by counting, and then moves each row once. Both vectorize.

use std::hint::select_unpredictable;

use crate::vector::{EIGHT, Kernel, Value, WIDTH, lanes};

/// Rows, with a key and a spare place for each.
pub(super) struct Part<'a, T> {
    pub(super) rows: &'a mut [u32],
    pub(super) keys: &'a mut [T],
    pub(super) spare: &'a mut [u32],
}

impl<T: Value> Part<'_, T> {
    pub(super) fn split_at(self, middle: usize) -> [Self; 2] {
        let rows = self.rows.split_at_mut(middle);
        let keys = self.keys.split_at_mut(middle);
        let spare = self.spare.split_at_mut(middle);
        [(rows.0, keys.0, spare.0), (rows.1, keys.1, spare.1)].map(|(rows, keys, spare)| Self {
            rows,
            keys,
            spare,
        })
    }

    /// Moves the rows with the `count` least keys to the front. The keys no longer match the rows
    /// afterwards. If all keys are equal, it does nothing and returns false.
    #[inline(always)]
    pub(super) fn partition(&mut self, kernel: impl Kernel, count: usize) -> bool {
        let mut low = self.keys[0];
        let mut high = low;
        for &key in &*self.keys {
            low = if key < low { key } else { low };
            high = high.greater(key);
        }
        if low == high {
            return false;
        }
        let limit = dividing_key(self.keys, count, low.half_steps(), high.half_steps() + 1);
        self.move_forward(kernel, limit);
        true
    }

    /// Puts the rows with keys below `limit` first. It fills `spare` from both ends without a
    /// branch: each row is written at both ends, only the correct end advances, and the other copy
    /// is overwritten later.
    #[inline(always)]
    fn move_forward(&mut self, kernel: impl Kernel, limit: T) {
        let (row_blocks, odd_rows) = self.rows.as_chunks::<WIDTH>();
        let (key_blocks, odd_keys) = self.keys.as_chunks::<WIDTH>();
        let spare = &mut *self.spare;
        let mut front = 0;
        let mut back = spare.len();
        // The leftover rows go first, so that the space between the ends is always a multiple of
        // eight.
        for (&row, &key) in odd_rows.iter().zip(odd_keys) {
            spare[front] = row;
            spare[back - 1] = row;
            front += usize::from(key < limit);
            back -= usize::from(key >= limit);
        }
        for (rows, keys) in row_blocks.iter().zip(key_blocks) {
            let below = kernel.negative_wide(&lanes(|lane| -i32::from(keys[lane] < limit)));
            for (eight, mask) in rows.as_chunks().0.iter().zip(below.to_le_bytes()) {
                let sorted = kernel.masked_first(eight, mask);
                spare[front..front + EIGHT].copy_from_slice(&sorted);
                spare[back - EIGHT..back].copy_from_slice(&sorted);
                front += mask.count_ones() as usize;
                back -= mask.count_zeros() as usize;
            }
        }
        self.rows.copy_from_slice(spare);
    }
}

/// Finds by bisection a value with exactly `count` keys below it. All keys must be in `low..high`.
/// If the cut falls among equal keys, it decrements as many of them as are needed.
#[inline(always)]
fn dividing_key<T: Value>(keys: &mut [T], count: usize, mut low: i64, mut high: i64) -> T {
    let mut below_low = 0;
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        let limit = T::from_half_steps(middle);
        let below = keys.iter().map(|&key| u32::from(key < limit)).sum::<u32>() as usize;
        if below == count {
            return limit;
        }
        let too_few = below < count;
        low = select_unpredictable(too_few, middle, low);
        high = select_unpredictable(too_few, high, middle);
        below_low = select_unpredictable(too_few, below, below_low);
    }
    let limit = T::from_half_steps(low);
    let tied = keys.iter_mut().filter(|key| **key == limit);
    for key in tied.take(count - below_low) {
        *key = T::from_half_steps(low - 1);
    }
    limit
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    #[cfg(target_arch = "x86_64")]
    use crate::vector::Avx2;
    use crate::vector::{NARROW_LIMIT, Portable};

    fn config() -> ProptestConfig {
        ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        }
    }

    /// Equal values, ties, spread values, and values with a few far outliers.
    fn columns(limit: i64) -> impl Strategy<Value = Vec<i64>> {
        let skewed = prop_oneof![20 => 0..1000i64, 1 => -limit..=limit];
        prop_oneof![
            prop::collection::vec(Just(7), 2..50),
            prop::collection::vec(-2..3i64, 2..300),
            prop::collection::vec(-limit..=limit, 2..300),
            prop::collection::vec(skewed, 2..300),
        ]
    }

    fn check<T: Value>(kernel: impl Kernel, values: &[i64], count: usize) {
        let all: Vec<_> = (0..values.len() as u32).collect();
        let mut rows = all.clone();
        let mut keys: Vec<_> = values.iter().map(|&v| T::from_half_steps(v)).collect();
        let mut part = Part {
            rows: &mut rows,
            keys: &mut keys,
            spare: &mut vec![0; all.len()],
        };
        let differ = values.iter().any(|&value| value != values[0]);
        assert_eq!(part.partition(kernel, count), differ);
        let value = |&row: &u32| values[row as usize];
        assert!(rows[..count].iter().map(value).max() <= rows[count..].iter().map(value).min());
        rows.sort_unstable();
        assert_eq!(rows, all);
    }

    fn check_every_kernel<T: Value>(values: &[i64], cut: usize) {
        let count = 1 + cut % (values.len() - 1);
        check::<T>(Portable, values, count);
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Avx2::detect() {
            check::<T>(avx2, values, count);
        }
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn the_least_narrow_keys_come_first(values in columns(NARROW_LIMIT), cut: usize) {
            check_every_kernel::<i32>(&values, cut);
        }

        #[test]
        fn the_least_wide_keys_come_first(values in columns(1 << 51), cut: usize) {
            check_every_kernel::<f64>(&values, cut);
        }
    }
}
