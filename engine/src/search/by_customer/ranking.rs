//! Some candidates' values as ranks.

use rayon::prelude::*;

use super::bloom::{BloomFilter, Fingerprint};
use super::mask::BATCH_SIZE;
use super::scale::{Rank, Scale, Span};
use crate::sample::GOLDEN;

/// The scales and the Bloom filter of some candidates: all that is needed to convert a customer to
/// their ranks.
pub(super) struct Ranking {
    /// Per attribute.
    pub(super) scales: Vec<Scale>,
    pub(super) bloom_filter: BloomFilter,
}

/// One batch's candidates: per attribute, their ranks.
pub(super) type Ranks = Vec<Vec<Rank>>;

impl Ranking {
    /// Builds the ranking, and returns the ranks of each run of points with it. The scales must
    /// contain every value of the runs.
    pub(super) fn new(scales: Vec<Scale>, runs: &[&[i64]]) -> (Self, Vec<Ranks>) {
        let rank_run = |points: &&[i64]| {
            let mut ranks = Ranks::new();
            let mut prints = vec![Fingerprint::default(); points.len() / scales.len()];
            for (attribute, scale) in scales.iter().enumerate() {
                let values = column(points, attribute, scales.len());
                ranks.push(values.map(|value| scale.place(value).below).collect());
                for (print, &rank) in prints.iter_mut().zip(&ranks[attribute]) {
                    *print = print.and(rank);
                }
            }
            (ranks, prints)
        };
        let (ranks, prints): (_, Vec<_>) = runs.par_iter().map(rank_run).unzip();
        let bloom_filter = BloomFilter::new(&prints.concat());
        (
            Self {
                scales,
                bloom_filter,
            },
            ranks,
        )
    }

    /// The ranks of the values in a closed interval.
    #[inline(always)]
    pub(super) fn span(&self, attribute: usize, low: i64, high: i64) -> Span {
        let scale = &self.scales[attribute];
        Span {
            from: scale.place(low).below,
            to: scale.place(high).up_to,
        }
    }
}

/// One attribute of some points.
pub(super) fn column(points: &[i64], attribute: usize, dims: usize) -> impl Iterator<Item = i64> {
    points[attribute..].iter().copied().step_by(dims)
}

/// Adds these runs' values to each attribute's list, with few repeats within a run.
pub(super) fn gather_values(runs: &[&[i64]], values: &mut [Vec<i64>]) {
    let dims = values.len();
    let of_run = |run: &&[i64]| {
        let distinct = |i| Vec::from_iter(without_recent(column(run, i, dims)));
        Vec::from_iter((0..dims).map(distinct))
    };
    for found in runs.par_iter().map(of_run).collect::<Vec<_>>() {
        for (values, more) in values.iter_mut().zip(found) {
            values.extend(more);
        }
    }
}

/// Drops most duplicates when there are few distinct values. It is far faster than a hash set.
pub(super) fn without_recent(values: impl Iterator<Item = i64>) -> impl Iterator<Item = i64> {
    // A direct-mapped cache: a value passes again only if another value has evicted it.
    let mut recent = [i64::MIN; BATCH_SIZE];
    values.filter(move |&value| {
        let place = value.wrapping_mul(GOLDEN as i64) as u64 >> (u64::BITS - BATCH_SIZE.ilog2());
        std::mem::replace(&mut recent[place as usize], value) != value
    })
}
