//! Batches that customers meet together, under a small tree of their boxes.

use rayon::prelude::*;

use super::batch::Batch;
use crate::search::kernel::{Lanes, Value, WIDTH, lanes, used_lanes};
use crate::search::tree::Node;

/// A tree of two levels holds this many batches.
pub(super) const MAX_BATCHES: usize = WIDTH * WIDTH;
/// A group ends once its masks take this much, so that they stay in the last-level cache.
const MAX_BYTES: usize = 12 << 20;

/// The boxes of one level: per node, a [`Lanes`] for each attribute.
struct Boxes<T> {
    low: Vec<Lanes<T>>,
    high: Vec<Lanes<T>>,
    dims: usize,
    len: usize,
}

impl<T: Value> Boxes<T> {
    /// `bounds(box, attribute)` gives the least and the greatest value.
    fn new(len: usize, dims: usize, bounds: impl Fn(usize, usize) -> (i64, i64)) -> Self {
        let mut low = Vec::new();
        let mut high = Vec::new();
        for first in (0..len).step_by(WIDTH) {
            for attribute in 0..dims {
                let bounds = lanes(|lane| bounds((first + lane).min(len - 1), attribute));
                low.push(bounds.map(|(low, _)| T::from_half_steps(low)));
                high.push(bounds.map(|(_, high)| T::from_half_steps(high)));
            }
        }
        Self {
            low,
            high,
            dims,
            len,
        }
    }

    #[inline(always)]
    fn node(&self, node: usize) -> Node<'_, T> {
        Node {
            low: &self.low[node * self.dims..][..self.dims],
            high: &self.high[node * self.dims..][..self.dims],
            used: used_lanes(self.len, node),
        }
    }
}

pub(super) struct Group<'a, T> {
    pub(super) batches: Vec<Batch<'a>>,
    around_batches: Boxes<T>,
    around_nodes: Boxes<T>,
}

impl<'a, T: Value> Group<'a, T> {
    /// Takes from one to `most` batches from the start of `runs`, each a batch's points.
    pub(super) fn take(runs: &[&'a [i64]], dims: usize, most: usize) -> Self {
        let mut batches = Vec::new();
        let mut bytes = 0;
        for runs in runs[..runs.len().min(most)].chunks(WIDTH) {
            let first = batches.len();
            batches.par_extend(runs.par_iter().map(|points| Batch::new(points, dims)));
            bytes += batches[first..].iter().map(Batch::bytes).sum::<usize>();
            if bytes >= MAX_BYTES {
                break;
            }
        }
        let bounds = |batches: &[Batch], attribute: usize| {
            let axes = batches.iter().map(|batch| &batch.axes[attribute]);
            axes.fold((i64::MAX, i64::MIN), |(low, high), axis| {
                (low.min(axis.low), high.max(axis.high))
            })
        };
        let nodes: Vec<_> = batches.chunks(WIDTH).collect();
        Self {
            around_batches: Boxes::new(batches.len(), dims, |b, i| bounds(&batches[b..=b], i)),
            around_nodes: Boxes::new(nodes.len(), dims, |node, i| bounds(nodes[node], i)),
            batches,
        }
    }

    /// The number of candidates.
    pub(super) fn len(&self) -> usize {
        self.batches.iter().map(Batch::len).sum()
    }

    /// The boxes around the nodes.
    #[inline(always)]
    pub(super) fn root(&self) -> Node<'_, T> {
        self.around_nodes.node(0)
    }

    /// The boxes around the batches from `32 × node` on.
    #[inline(always)]
    pub(super) fn node(&self, node: usize) -> Node<'_, T> {
        self.around_batches.node(node)
    }
}
