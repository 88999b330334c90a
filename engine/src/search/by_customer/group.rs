//! Batches that customers meet together: they share their scales, and a small tree of their boxes.

use rayon::prelude::*;

use super::batch::{Batch, column};
use super::census::{Census, Fingerprint};
use super::crosses::Shrink;
use super::mask::BATCH_SIZE;
use super::scale::{MAX_VALUES, Rank, Scale, Span};
use crate::sample::GOLDEN;
use crate::search::kernel::{Lanes, WIDTH, lanes, used_lanes};

/// A tree of two levels holds this many batches.
pub(super) const MAX_BATCHES: usize = WIDTH * WIDTH;

/// Up to 32 boxes: per attribute, the span of each.
pub(super) struct Boxes {
    pub(super) from: Vec<Lanes<Rank>>,
    pub(super) to: Vec<Lanes<Rank>>,
    pub(super) used: u32,
}

impl Boxes {
    /// One box around each run of `per_box` batches.
    fn around(batches: &[Batch], per_box: usize) -> Self {
        let runs: Vec<_> = batches.chunks(per_box).collect();
        let mut boxes = Self {
            from: Vec::new(),
            to: Vec::new(),
            used: used_lanes(runs.len(), 0),
        };
        for attribute in 0..batches[0].axes.len() {
            let spans = |lane: usize| {
                let run = runs.get(lane).copied().unwrap_or_default();
                run.iter().map(move |batch| batch.axes[attribute].span)
            };
            boxes.from.push(lanes(|lane| {
                spans(lane).map(|span| span.from).min().unwrap_or(0)
            }));
            boxes.to.push(lanes(|lane| {
                spans(lane).map(|span| span.to).max().unwrap_or(0)
            }));
        }
        boxes
    }
}

pub(super) struct Group<'a> {
    pub(super) scales: Vec<Scale>,
    pub(super) batches: Vec<Batch<'a>>,
    pub(super) census: Census,
    pub(super) shrink: Shrink,
    /// The boxes around the nodes.
    pub(super) root: Boxes,
    /// Node `n` has the boxes around the batches from `32 × n` on.
    pub(super) nodes: Vec<Boxes>,
}

impl<'a> Group<'a> {
    /// Takes from one to `most` batches from the start of `runs`, each a batch's points and all but
    /// the last full: as many as
    /// ranks can tell the values of. That keeps the masks within the last-level cache too.
    pub(super) fn take(runs: &[&'a [i64]], dims: usize, most: usize) -> Self {
        let most = std::env::var("GB").map_or(most, |v| v.parse().unwrap());
        let runs = &runs[..runs.len().min(most)];
        let mut values = vec![Vec::new(); dims];
        let mut taken = 0;
        loop {
            let fullest = values.iter().map(Vec::len).max().unwrap_or(0);
            let more = ((MAX_VALUES - fullest) / BATCH_SIZE).min(runs.len() - taken);
            if more == 0 {
                break;
            }
            let distinct = |run: &&[i64]| Vec::from_iter((0..dims).map(|i| distinct(run, i, dims)));
            let found: Vec<_> = runs[taken..taken + more].par_iter().map(distinct).collect();
            for batch in found {
                for (values, more) in values.iter_mut().zip(batch) {
                    values.extend(more);
                }
            }
            taken += more;
        }
        let scales: Vec<_> = values.into_par_iter().map(Scale::new).collect();
        let candidates = runs[..taken].iter().map(|run| run.len() / dims).sum();
        let mut prints = vec![Fingerprint::default(); candidates];
        let parts = runs.par_iter().zip(prints.par_chunks_mut(BATCH_SIZE));
        let batches: Vec<_> = parts
            .map(|(points, prints)| Batch::new(points, &scales, prints))
            .collect();
        Self {
            census: Census::new(&prints),
            shrink: Shrink::new(scales.iter().map(Scale::span)),
            root: Boxes::around(&batches, WIDTH),
            nodes: batches
                .chunks(WIDTH)
                .map(|node| Boxes::around(node, 1))
                .collect(),
            scales,
            batches,
        }
    }

    /// The number of candidates.
    pub(super) fn len(&self) -> usize {
        self.batches.iter().map(Batch::len).sum()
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

/// One attribute's values in a batch, with few repeats.
fn distinct(points: &[i64], attribute: usize, dims: usize) -> Vec<i64> {
    // A value is let through again only if another has taken its place here since.
    let mut recent = [i64::MIN; BATCH_SIZE];
    let mut values = Vec::new();
    for value in column(points, attribute, dims) {
        let place = value.wrapping_mul(GOLDEN as i64) as u64 >> (u64::BITS - BATCH_SIZE.ilog2());
        if std::mem::replace(&mut recent[place as usize], value) != value {
            values.push(value);
        }
    }
    values
}
