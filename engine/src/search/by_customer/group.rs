//! A *group* is a run of batches that share one set of ranks, with a two-level tree of their
//! bounding boxes.
//!
//! A customer's rivals are converted to ranks once per group, so large groups save work. A group
//! ends before its ranks could overflow 16 bits or its masks outgrow the last-level cache.

use kmac_kernel::vector::{Lanes, WIDTH, lanes, used_lanes};
use kmac_kernel::{Step, Work};
use rayon::prelude::*;

use super::batch::Batch;
use super::crosses::Shrink;
use super::mask::BATCH_SIZE;
use super::ranking::{Ranking, gather_values};
use super::scale::{MAX_VALUES, Rank, Scale};

/// A tree of two levels holds this many batches.
pub(super) const MAX_BATCHES: usize = WIDTH * WIDTH;
/// The most masks in a group. They take 6 MB, which stays in the last-level cache and within reach
/// of the TLB.
const MAX_MASKS: usize = 48 * BATCH_SIZE;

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
    pub(super) ranking: Ranking,
    pub(super) batches: Vec<Batch<'a>>,
    pub(super) shrink: Shrink,
    /// The boxes around the nodes.
    pub(super) root: Boxes,
    /// Node `n` has the boxes around the batches from `32 × n` on.
    pub(super) nodes: Vec<Boxes>,
}

impl<'a> Group<'a> {
    /// Builds a group of 1 to `most` batches from the start of `runs`. Each run is one batch's
    /// points.
    pub(super) fn take(runs: &[&'a [i64]], dims: usize, most: usize) -> Self {
        let runs = &runs[..runs.len().min(most)];
        let mut values = vec![Vec::new(); dims];
        let mut taken = 0;
        loop {
            // `room` more candidates are sure to fit, even if all of their values differ.
            let fullest = values.iter().map(Vec::len).max().unwrap_or(0);
            let masks: usize = values.iter().map(Vec::len).sum();
            let room = (MAX_VALUES - fullest).min(MAX_MASKS.saturating_sub(masks) / dims);
            let more = (room / BATCH_SIZE).min(runs.len() - taken);
            if more == 0 {
                break;
            }
            gather_values(&runs[taken..taken + more], &mut values);
            taken += more;
        }
        let scales = values.into_par_iter().map(Scale::new).collect();
        let (ranking, ranks) = Ranking::new(scales, &runs[..taken]);
        let ranked = runs.par_iter().zip(ranks);
        let batches: Vec<_> = ranked
            .map(|(points, ranks)| Batch::new(points, &ranks))
            .collect();
        Self {
            shrink: Shrink::new(ranking.scales.iter().map(Scale::span)),
            root: Boxes::around(&batches, WIDTH),
            nodes: batches
                .chunks(WIDTH)
                .map(|node| Boxes::around(node, 1))
                .collect(),
            ranking,
            batches,
        }
    }

    /// The work of building the group.
    pub(super) fn work(&self) -> Work {
        let mut work = Work::default();
        work.add(
            Step::RankedCandidate,
            self.len() * self.ranking.scales.len(),
        );
        work
    }

    /// The number of candidates.
    pub(super) fn len(&self) -> usize {
        self.batches.iter().map(Batch::len).sum()
    }
}
