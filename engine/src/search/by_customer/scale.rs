//! A *scale* is the sorted distinct values that some candidates have in one attribute. It converts
//! any value to a rank, in constant time unless the values are crowded.

/// The number of a scale's values that are below a given value.
pub(super) type Rank = i16;

/// The most values that ranks can count.
pub(super) const MAX_VALUES: usize = Rank::MAX as usize - 1;
/// Buckets per value: enough that few buckets hold two values.
const BUCKETS_PER_VALUE: usize = 4;
/// The bucket count to aim for on a small scale, whose values are often unevenly spaced.
const LEAST_BUCKETS: usize = 1024;

pub(super) struct Scale {
    /// The values in ascending order, followed by a sentinel that exceeds any value looked up.
    values: Vec<i64>,
    /// A *bucket* is a range of values. All have the same width, and the first starts at `low`.
    /// This holds the number of values below each bucket.
    buckets: Vec<u16>,
    /// The base-2 logarithm of a bucket's width.
    shift: u32,
    low: i64,
    /// Just above the greatest value.
    end: i64,
}

/// The ranks from `from` up to, but not including, `to`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    pub(super) from: Rank,
    pub(super) to: Rank,
}

impl Span {
    /// The intersection with `other`, which must have `from <= to`.
    #[inline(always)]
    pub(super) fn cut_to(self, other: Self) -> Self {
        let from = self.from.max(other.from).min(other.to);
        let to = self.to.max(from).min(other.to);
        Self { from, to }
    }
}

/// Where a value falls on a scale.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The number of values below it.
    pub(super) below: Rank,
    /// The number of those below it or equal to it.
    pub(super) up_to: Rank,
}

impl Scale {
    /// There must be from one to [`MAX_VALUES`] distinct values.
    pub(super) fn new(mut values: Vec<i64>) -> Self {
        values.sort_unstable();
        values.dedup();
        let low = values[0];
        let end = values[values.len() - 1] + 1;
        let wanted = LEAST_BUCKETS.max(BUCKETS_PER_VALUE * values.len());
        let shift = ((end - low) as u64 / wanted as u64 + 1).ilog2();
        values.push(i64::MAX);
        let mut buckets = Vec::new();
        for (rank, &value) in values.iter().enumerate() {
            let bucket = ((value.min(end) - low) >> shift) as usize;
            buckets.resize(buckets.len().max(bucket + 1), rank as u16);
        }
        Self {
            values,
            buckets,
            shift,
            low,
            end,
        }
    }

    /// The least and the greatest value.
    #[inline(always)]
    pub(super) fn range(&self) -> (i64, i64) {
        (self.low, self.end - 1)
    }

    /// All of its ranks.
    #[inline(always)]
    pub(super) fn span(&self) -> Span {
        let to = (self.values.len() - 1) as Rank;
        Span { from: 0, to }
    }

    #[inline(always)]
    pub(super) fn place(&self, value: i64) -> Place {
        let inside = value.max(self.low).min(self.end);
        let mut rank = usize::from(self.buckets[((inside - self.low) >> self.shift) as usize]);
        rank += usize::from(self.values[rank] < inside);
        if self.values[rank] < inside {
            rank = self.rank_in_crowd(inside, rank);
        }
        Place {
            below: rank as Rank,
            up_to: rank as Rank + Rank::from(self.values[rank] == value),
        }
    }

    /// Finds a rank by exponential search from `from`, since most crowded buckets hold just two or
    /// three values.
    #[inline(never)]
    fn rank_in_crowd(&self, value: i64, from: usize) -> usize {
        let rest = &self.values[from..];
        let mut end = 4;
        while end < rest.len() && rest[end - 1] < value {
            end *= 4;
        }
        from + rest[..end.min(rest.len())].partition_point(|&other| other < value)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn places_count_the_values_below_however_they_crowd() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        for len in [1, 2, 3, 65, 3000] {
            for (span, outlier) in [(1, 0), (9, 0), (50_000, 0), (900, 1 << 54)] {
                let mut values: Vec<i64> =
                    (0..len).map(|_| rng.random_range(-span..span)).collect();
                values[0] += outlier;
                let scale = Scale::new(values.clone());
                let distinct = BTreeSet::from_iter(values.clone());
                for _ in 0..50 {
                    let value = values[rng.random_range(0..len)] + rng.random_range(-2..=2);
                    let place = scale.place(value);
                    assert_eq!(place.below as usize, distinct.range(..value).count());
                    assert_eq!(place.up_to as usize, distinct.range(..=value).count());
                }
            }
        }
    }
}
