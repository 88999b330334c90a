//! A batch of candidates, as the masks that say which of them lie in any interval.

use super::mask::{BATCH_SIZE, Mask};
use crate::market::Want;

/// So many buckets to a value that few buckets hold two.
const BUCKETS_PER_VALUE: usize = 4;
/// Bits that hold a slot beside a value's offset while sorting.
const SLOT_BITS: u32 = BATCH_SIZE.ilog2();

/// One attribute of a batch.
pub(super) struct Axis {
    /// The distinct values, ascending, and then one above any that is looked up.
    values: Vec<i64>,
    /// For each of those, the candidates below it.
    below: Vec<Mask>,
    /// For equal ranges of values from `low` on, how many values lie below the range.
    buckets: Vec<u16>,
    /// The log of a range's width.
    shift: u32,
    pub(super) low: i64,
    pub(super) high: i64,
}

impl Axis {
    /// There must be from one value to a batch's worth.
    fn new(column: impl Iterator<Item = i64> + Clone) -> Self {
        let low = column.clone().min().unwrap_or(0);
        let keyed = column
            .zip(0..)
            .map(|(value, slot)| ((value - low) as u128) << SLOT_BITS | slot);
        let mut sorted: Vec<u128> = keyed.collect();
        sorted.sort_unstable();
        let runs = sorted.chunk_by(|a, b| a >> SLOT_BITS == b >> SLOT_BITS);
        let distinct = runs.clone().count();
        let mut values = Vec::with_capacity(distinct + 1);
        let mut below = Vec::with_capacity(distinct + 1);
        let mut seen = Mask::EMPTY;
        for run in runs {
            values.push(low + (run[0] >> SLOT_BITS) as i64);
            below.push(seen);
            for &key in run {
                seen.flip(key as usize % BATCH_SIZE);
            }
        }
        let high = values[distinct - 1];
        values.push(i64::MAX);
        below.push(seen);

        let span = (high + 1 - low) as usize;
        let shift = (span / (BUCKETS_PER_VALUE * distinct) + 1).ilog2();
        let mut buckets = Vec::with_capacity((span >> shift) + 1);
        for (rank, &value) in values.iter().enumerate() {
            let bucket = (value.min(high + 1) - low) as usize >> shift;
            buckets.resize(buckets.len().max(bucket + 1), rank as u16);
        }
        Self {
            values,
            below,
            buckets,
            shift,
            low,
            high,
        }
    }

    /// The number of distinct values below this one.
    #[inline(always)]
    fn rank(&self, value: i64) -> usize {
        let value = value.max(self.low).min(self.high + 1);
        let mut rank = usize::from(self.buckets[(value - self.low) as usize >> self.shift]);
        rank += usize::from(self.values[rank] < value);
        if self.values[rank] < value {
            rank = self.rank_in_crowd(value, rank);
        }
        rank
    }

    /// Gallops, since most crowded buckets hold just two or three values.
    #[inline(never)]
    fn rank_in_crowd(&self, value: i64, from: usize) -> usize {
        let rest = &self.values[from..];
        let mut end = 2;
        while end < rest.len() && rest[end - 1] < value {
            end *= 4;
        }
        from + rest[..end.min(rest.len())].partition_point(|&other| other < value)
    }

    /// The candidates from `from` up to, but not including, `to`, which must not be less.
    #[inline(always)]
    pub(super) fn range(&self, from: i64, to: i64) -> Mask {
        self.below[self.rank(to)] ^ self.below[self.rank(from)]
    }

    /// The candidates that are less than `distance`, which must be positive, from the ideal.
    #[inline(always)]
    pub(super) fn closer(&self, ideal: i64, distance: i64) -> Mask {
        self.range(ideal - distance + 1, ideal + distance)
    }

    /// Whether any candidate is exactly this far from the ideal.
    #[inline(always)]
    pub(super) fn has_at(&self, ideal: i64, distance: i64) -> bool {
        let has = |value| self.values[self.rank(value)] == value;
        has(ideal - distance) | has(ideal + distance)
    }

    /// The candidates that are exactly this far from the ideal.
    #[inline(always)]
    pub(super) fn at(&self, ideal: i64, distance: i64) -> Mask {
        self.range(ideal - distance, ideal - distance + 1)
            | self.range(ideal + distance, ideal + distance + 1)
    }

    #[inline(always)]
    pub(super) fn accepted(&self, want: &Want) -> Mask {
        if want.among.is_empty() {
            return self.range(want.low, want.high + 1);
        }
        let mut accepted = Mask::EMPTY;
        for &category in want.among {
            accepted = accepted | self.range(category, category + 1);
        }
        accepted
    }
}

/// Up to [`BATCH_SIZE`] candidates. Their places in it are its *slots*.
pub(super) struct Batch<'a> {
    /// In half steps, one candidate after another.
    points: &'a [i64],
    pub(super) axes: Vec<Axis>,
    /// The slots in use.
    pub(super) used: Mask,
}

impl<'a> Batch<'a> {
    pub(super) fn new(points: &'a [i64], dims: usize) -> Self {
        let column = |i: usize| points[i..].iter().copied().step_by(dims);
        let axes: Vec<_> = (0..dims).map(|i| Axis::new(column(i))).collect();
        let used = axes[0].range(i64::MIN, i64::MAX);
        Self { points, axes, used }
    }

    pub(super) fn len(&self) -> usize {
        self.points.len() / self.axes.len()
    }

    pub(super) fn point(&self, slot: usize) -> &[i64] {
        &self.points[slot * self.axes.len()..][..self.axes.len()]
    }

    pub(super) fn bytes(&self) -> usize {
        let bytes = |axis: &Axis| size_of_val(axis.below.as_slice());
        self.axes.iter().map(bytes).sum()
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn ranges_hold_the_candidates_in_them_however_values_crowd() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        for len in [1, 2, 3, 64, 65, 1023, 1024] {
            for (span, outlier) in [(1, 0), (9, 0), (5000, 0), (900, 1 << 54)] {
                let mut values: Vec<i64> =
                    (0..len).map(|_| rng.random_range(-span..span)).collect();
                values[0] += outlier;
                let axis = Axis::new(values.iter().copied());
                for _ in 0..50 {
                    let mut end = || values[rng.random_range(0..len)] + rng.random_range(-2..=2);
                    let mut ends = [end(), end()];
                    ends.sort_unstable();
                    let mut found = Vec::new();
                    axis.range(ends[0], ends[1]).each(|slot| found.push(slot));
                    let inside = |&slot: &usize| (ends[0]..ends[1]).contains(&values[slot]);
                    assert_eq!(found, Vec::from_iter((0..len).filter(inside)));
                }
            }
        }
    }
}
