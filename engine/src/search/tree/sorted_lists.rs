//! The points of each lowest inner node, sorted coarsely along each attribute.
//!
//! An influence region is a thin cross along the planes through the candidate, and square leaves cut it badly: a plane
//! crosses `n^(2/3)` of them in three attributes. With these lists, the few points of a node that lie near a plane are
//! found without reading its leaves.

use rayon::prelude::*;

use crate::search::kernel::{Kernel, Lanes, Value, WIDTH, lanes_of};

/// The points under a lowest inner node.
const NODE_POINTS: usize = WIDTH * WIDTH;
/// A node's extent is cut into this many slices, and each slice into as many shavings.
const SLICES: usize = 64;
/// In more attributes, nodes seldom meet just one plane.
const MAX_DIMS: usize = 4;

/// One node along one attribute.
#[derive(Clone)]
#[repr(C, align(64))]
struct Sliced {
    /// `NODE_POINTS × the shaving within the slice + the position within the node`.
    points: [u16; NODE_POINTS],
    /// Slice `s` is `points[starts[s]..starts[s + 1]]`.
    starts: [u16; SLICES + 1],
    low: f32,
    /// Shavings per half step.
    density: f32,
}

impl Sliced {
    /// Monotone in the value, whatever the rounding.
    #[inline(always)]
    fn shaving(&self, value: f32) -> usize {
        // Adding 2^23 leaves the rounded value in the low bits, which vectorizes where a cast does not.
        let place = ((value - self.low) * self.density).clamp(0.0, (SLICES * SLICES - 1) as f32);
        (place + 8_388_608.0).to_bits() as usize % (SLICES * SLICES)
    }
}

/// Consecutive slices of one list, and the shavings wanted of the first and the last.
pub(in crate::search) struct Run {
    list: u32,
    node: u32,
    /// Where the first slice starts and ends, and where the last does.
    bounds: [u16; 4],
    first: u16,
    last: u16,
}

impl Run {
    pub(in crate::search) fn len(&self) -> usize {
        (self.bounds[3] - self.bounds[0]).into()
    }
}

pub(in crate::search) struct Slices {
    dims: usize,
    /// Only full nodes have them.
    sliced: Vec<Sliced>,
}

impl Slices {
    pub(in crate::search) fn new<T: Value>(leaves: &[Lanes<T>], len: usize, dims: usize) -> Self {
        let nodes = if dims <= MAX_DIMS {
            len / NODE_POINTS
        } else {
            0
        };
        let slice = |index: usize| {
            let blocks = || {
                leaves[index / dims * WIDTH * dims + index % dims..]
                    .iter()
                    .step_by(dims)
                    .take(WIDTH)
            };
            let (mut low, mut high) = ([f32::MAX; WIDTH], [f32::MIN; WIDTH]);
            for (lane, value) in
                blocks().flat_map(|block| block.iter().map(|value| value.to_f32()).enumerate())
            {
                (low[lane], high[lane]) = (
                    if value < low[lane] { value } else { low[lane] },
                    if value > high[lane] {
                        value
                    } else {
                        high[lane]
                    },
                );
            }
            let (low, high) = (
                low.into_iter().fold(f32::MAX, f32::min),
                high.into_iter().fold(f32::MIN, f32::max),
            );
            let density = (SLICES * SLICES) as f32 / (high - low + 1.0);
            let mut sliced = Sliced {
                low,
                density,
                starts: [0; SLICES + 1],
                points: [0; NODE_POINTS],
            };
            let mut shavings = [[0u16; WIDTH]; WIDTH];
            for (shavings, block) in shavings.iter_mut().zip(blocks()) {
                (0..WIDTH)
                    .for_each(|lane| shavings[lane] = sliced.shaving(block[lane].to_f32()) as u16);
            }
            // A counting sort. It strides across the leaves, since neighbours would queue for one counter.
            let each = || {
                (0..NODE_POINTS)
                    .map(|n| n % WIDTH * WIDTH + n / WIDTH)
                    .map(|point| (point, usize::from(shavings.as_flattened()[point])))
            };
            each().for_each(|(_, shaving)| sliced.starts[shaving / SLICES % SLICES] += 1);
            (1..=SLICES).for_each(|slice| sliced.starts[slice] += sliced.starts[slice - 1]);
            each().for_each(|(point, shaving)| {
                let start = &mut sliced.starts[shaving / SLICES % SLICES];
                *start -= 1;
                sliced.points[usize::from(*start) % NODE_POINTS] =
                    (shaving % SLICES * NODE_POINTS + point) as u16;
            });
            sliced
        };
        Self {
            dims,
            sliced: (0..nodes * dims).into_par_iter().map(slice).collect(),
        }
    }

    /// Prepares for [`locate`](Self::locate).
    #[inline(always)]
    pub(in crate::search) fn prefetch(&self, kernel: impl Kernel, node: u32, attribute: usize) {
        if let Some(sliced) = self.sliced.get(node as usize * self.dims + attribute) {
            kernel.prefetch(sliced.starts.as_slice());
        }
    }

    /// The part of a node's list that holds its points in a closed interval of `attribute`, if the node has a list.
    #[inline(always)]
    pub(in crate::search) fn locate(
        &self,
        kernel: impl Kernel,
        node: u32,
        attribute: usize,
        low: i64,
        high: i64,
    ) -> Option<Run> {
        let list = node as usize * self.dims + attribute;
        let sliced = self.sliced.get(list)?;
        let (first, last) = (sliced.shaving(low as f32), sliced.shaving(high as f32));
        let bounds = [
            first / SLICES,
            first / SLICES + 1,
            last / SLICES,
            last / SLICES + 1,
        ]
        .map(|slice| sliced.starts[slice]);
        kernel.prefetch(&sliced.points[usize::from(bounds[0])..bounds[3].into()]);
        Some(Run {
            list: list as u32,
            node,
            bounds,
            first: (first % SLICES) as u16,
            last: (last % SLICES) as u16,
        })
    }

    /// Appends the positions of a run, or of a few more.
    #[inline(always)]
    pub(in crate::search) fn collect(
        &self,
        kernel: impl Kernel,
        run: &Run,
        positions: &mut Vec<u32>,
    ) {
        let [start, first_end, last_start, end] = run.bounds.map(|bound| bound as i16);
        let blocks = self.sliced[run.list as usize].points.as_chunks::<WIDTH>().0;
        for (index, block) in blocks
            .iter()
            .enumerate()
            .take((end as usize).div_ceil(WIDTH))
            .skip(start as usize / WIDTH)
        {
            let mut outside = [0; WIDTH];
            for lane in 0..WIDTH {
                let (at, shaving) = (
                    (index * WIDTH) as i16 + lane as i16,
                    (block[lane] / NODE_POINTS as u16) as i16,
                );
                let (before, after) = (
                    (at - first_end) & (shaving - run.first as i16),
                    (last_start - 1 - at) & (run.last as i16 - shaving),
                );
                outside[lane] = (at - start) | (end - 1 - at) | before | after;
            }
            lanes_of(!kernel.negative(&outside)).for_each(|lane| {
                positions.push(
                    run.node * NODE_POINTS as u32 + u32::from(block[lane]) % NODE_POINTS as u32,
                )
            });
        }
    }

    pub(in crate::search) fn is_empty(&self) -> bool {
        self.sliced.is_empty()
    }

    pub(in crate::search) fn bytes(&self) -> usize {
        size_of_val(self.sliced.as_slice())
    }
}
