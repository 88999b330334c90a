//! The points of each lowest inner node, sorted coarsely along each attribute.
//!
//! The customers that a candidate reaches lie close to the planes through it. Square leaves suit
//! such thin slabs badly: in three attributes, a plane cuts `n^(2/3)` of `n` leaves. With these
//! lists, the few points of a node that lie near a plane are found without reading its leaves.
//!
//! A point's *key* is its place along the node's extent, in 12 bits. The high six are its *bin*, by
//! which the list is sorted. The low six, its *fine key*, are stored beside it.

use rayon::prelude::*;

use crate::vector::{Kernel, Lanes, Value, WIDTH, lanes_of};

/// The points under a lowest inner node.
const NODE_POINTS: usize = WIDTH * WIDTH;
/// The fine keys that fit 16 bits beside a point's position in its node.
const FINE_KEYS: usize = (1 << u16::BITS) / NODE_POINTS;
/// A bin holds half a block of points on average, so a thin interval reads one or two blocks.
const BINS: usize = 64;
const KEYS: usize = BINS * FINE_KEYS;
/// Trees with more attributes get no lists, since their nodes are seldom cut by just one plane.
const MAX_DIMS: usize = 4;
/// Adding 2^23 to a small `f32` leaves its rounded value in the low bits, which vectorizes where a
/// cast does not.
const ROUNDER: f32 = (1 << 23) as f32;

/// One node along one attribute.
#[repr(C, align(64))]
struct List {
    /// `NODE_POINTS × the fine key + the position within the node`.
    points: [u16; NODE_POINTS],
    /// Bin `b` is `points[starts[b]..starts[b + 1]]`.
    starts: [u16; BINS + 1],
    low: f32,
    /// Keys per half step.
    density: f32,
}

impl List {
    /// Sorts a node's values of one attribute, given leaf by leaf.
    fn new<'a, T: Value + 'a>(leaves: impl Iterator<Item = &'a Lanes<T>> + Clone) -> Self {
        let (low, high) = extent(leaves.clone());
        let mut list = Self {
            points: [0; NODE_POINTS],
            starts: [0; BINS + 1],
            low,
            density: KEYS as f32 / (high - low + 1.0),
        };
        let mut keys = [[0u16; WIDTH]; WIDTH];
        for (keys, values) in keys.iter_mut().zip(leaves) {
            for lane in 0..WIDTH {
                keys[lane] = list.key(values[lane].to_f32()) as u16;
            }
        }
        list.sort(&keys);
        list
    }

    /// A counting sort by bin. It strides across the leaves, because neighbouring points share a
    /// bin and would stall on its counter. The `%` operations change no index, and only remove
    /// bounds checks.
    fn sort(&mut self, keys: &[Lanes<u16>; WIDTH]) {
        let keys = keys.as_flattened();
        let points = (0..NODE_POINTS).map(|n| n % WIDTH * WIDTH + n / WIDTH);
        for point in points.clone() {
            self.starts[usize::from(keys[point]) / FINE_KEYS % BINS] += 1;
        }
        for bin in 1..=BINS {
            self.starts[bin] += self.starts[bin - 1];
        }
        for point in points {
            let key = usize::from(keys[point]);
            let start = &mut self.starts[key / FINE_KEYS % BINS];
            *start -= 1;
            let entry = key % FINE_KEYS * NODE_POINTS + point;
            self.points[usize::from(*start) % NODE_POINTS] = entry as u16;
        }
    }

    /// Monotone in the value, whatever the rounding.
    #[inline(always)]
    fn key(&self, value: f32) -> usize {
        let place = ((value - self.low) * self.density).clamp(0.0, (KEYS - 1) as f32);
        (place + ROUNDER).to_bits() as usize % KEYS
    }

    #[inline(always)]
    fn edge(&self, value: i64) -> Edge {
        let key = self.key(value as f32);
        Edge {
            start: self.starts[key / FINE_KEYS] as i16,
            end: self.starts[key / FINE_KEYS + 1] as i16,
            fine_key: (key % FINE_KEYS) as i16,
        }
    }
}

/// The least and the greatest value.
fn extent<'a, T: Value + 'a>(leaves: impl Iterator<Item = &'a Lanes<T>>) -> (f32, f32) {
    let mut lows = [f32::MAX; WIDTH];
    let mut highs = [f32::MIN; WIDTH];
    for values in leaves {
        for ((low, high), value) in lows.iter_mut().zip(&mut highs).zip(values) {
            // Comparisons vectorize better than `min` and `max`, which must mind NaN.
            let value = value.to_f32();
            *low = if value < *low { value } else { *low };
            *high = if value > *high { value } else { *high };
        }
    }
    let low = lows.into_iter().fold(f32::MAX, f32::min);
    let high = highs.into_iter().fold(f32::MIN, f32::max);
    (low, high)
}

/// One end of a run: where its bin lies in the list, and the fine key at which the run cuts that
/// bin.
#[derive(Clone, Copy)]
struct Edge {
    start: i16,
    end: i16,
    fine_key: i16,
}

/// Consecutive bins of one list.
pub(crate) struct Run {
    list: u32,
    node: u32,
    first: Edge,
    last: Edge,
}

impl Run {
    /// The points in its bins.
    pub(crate) fn len(&self) -> usize {
        (self.last.end - self.first.start) as usize
    }
}

pub(crate) struct SortedLists {
    dims: usize,
    /// By node, then by attribute. Only full nodes have them.
    lists: Vec<List>,
}

impl SortedLists {
    pub(super) fn new<T: Value>(leaves: &[Lanes<T>], len: usize, dims: usize) -> Self {
        let nodes = if dims <= MAX_DIMS {
            len / NODE_POINTS
        } else {
            0
        };
        let list = |index: usize| {
            let first = index / dims * WIDTH * dims + index % dims;
            List::new(leaves[first..].iter().step_by(dims).take(WIDTH))
        };
        Self {
            dims,
            lists: (0..nodes * dims).into_par_iter().map(list).collect(),
        }
    }

    /// Prefetches what [`locate`](Self::locate) will read.
    #[inline(always)]
    pub(crate) fn prefetch(&self, kernel: impl Kernel, node: u32, attribute: usize) {
        if let Some(list) = self.lists.get(node as usize * self.dims + attribute) {
            kernel.prefetch(list.starts.as_slice());
        }
    }

    /// The part of a node's list that holds its points in a closed interval of `attribute`, if the
    /// node has a list.
    #[inline(always)]
    pub(crate) fn locate(
        &self,
        kernel: impl Kernel,
        node: u32,
        attribute: usize,
        low: i64,
        high: i64,
    ) -> Option<Run> {
        let index = node as usize * self.dims + attribute;
        let list = self.lists.get(index)?;
        let first = list.edge(low);
        let last = list.edge(high);
        kernel.prefetch(&list.points[first.start as usize..last.end as usize]);
        Some(Run {
            list: index as u32,
            node,
            first,
            last,
        })
    }

    /// Appends the positions of the points in a run's interval. Keys are rounded, so a few points
    /// just outside it may be included.
    #[inline(always)]
    pub(crate) fn collect(&self, kernel: impl Kernel, run: &Run, positions: &mut Vec<u32>) {
        let Run { first, last, .. } = *run;
        let blocks = self.lists[run.list as usize].points.as_chunks::<WIDTH>().0;
        let skipped = first.start as usize / WIDTH;
        let end = (last.end as usize).div_ceil(WIDTH);
        for (index, block) in blocks.iter().enumerate().take(end).skip(skipped) {
            // Each difference is a test, which holds if it is negative.
            let mut outside = [0; WIDTH];
            for lane in 0..WIDTH {
                let at = (index * WIDTH) as i16 + lane as i16;
                let fine_key = (block[lane] / NODE_POINTS as u16) as i16;
                let too_low = (at - first.end) & (fine_key - first.fine_key);
                let too_high = (last.start - 1 - at) & (last.fine_key - fine_key);
                outside[lane] = (at - first.start) | (last.end - 1 - at) | too_low | too_high;
            }
            for lane in lanes_of(!kernel.negative(&outside)) {
                let in_node = u32::from(block[lane]) % NODE_POINTS as u32;
                positions.push(run.node * NODE_POINTS as u32 + in_node);
            }
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lists.is_empty()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.lists.as_slice())
    }
}
