//! Computes scores with a difference array instead of masks, where the candidates are combinations
//! of few values.
//!
//! The *lattice* has a cell for each combination of ranks. The two attributes with the most values,
//! x and y, span a *plane*, and there is one plane for each combination of the other attributes.
//! Within a plane, the cells that reach a customer form a few rectangles, which `tally` finds. A
//! rectangle is recorded by adding or subtracting the customer's weight at its four corners. After
//! the last customer, prefix sums along y and then x give every cell's score. So a customer's cost
//! does not depend on how many candidates a plane has.
//!
//! For example, this adds the weight 5 to the ranks 1..3 in x and 0..2 in y:
//!
//! ```text
//!          corners              prefix sums
//! x =      0   1   2   3        0   1   2   3
//! y = 0    0  +5   0  -5        0   5   5   0
//! y = 1    0   0   0   0        0   5   5   0
//! y = 2    0  -5   0  +5        0   0   0   0
//! ```
//!
//! The entries are unsigned and wrap. Every final score fits 64 bits, so it is exact.
//!
//! A lattice is used only if its planes and cells are few, within the limits below. Customers that
//! it cannot take are scored with masks.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::ranking::{Ranking, gather_values};
use super::scale::{MAX_VALUES, Scale};

/// The most cells. Each thread has its own sums, which then take 32 MB.
const MAX_CELLS: usize = 1 << 22;
/// The most planes per batch of candidates. For one customer, a plane costs less than half as much
/// as a batch.
const PLANES_PER_BATCH: usize = 2;
/// The most cells per batch, so that the prefix sums cost no more than ranking the candidates.
const CELLS_PER_BATCH: usize = 1 << 14;
/// Distinct values are gathered from this many batches at a time, so that a lattice that would be
/// too large is abandoned early.
const BATCHES_PER_LOOK: usize = 16;

/// How the attributes of a lattice are laid out.
pub(super) struct Layout {
    /// The attributes of a plane, and the others.
    pub(super) x: usize,
    pub(super) y: usize,
    pub(super) others: Vec<usize>,
    /// Per attribute, the distance between the cells of consecutive ranks. The planes are
    /// interleaved, because a customer's corners are mostly at the same x and y in all planes.
    pub(super) strides: Vec<usize>,
    pub(super) planes: usize,
    pub(super) cells: usize,
}

impl Layout {
    /// The layout for these runs of points with their scales, unless masks would be quicker.
    pub(super) fn find(runs: &[&[i64]], dims: usize) -> Option<(Self, Vec<Scale>)> {
        let mut values = vec![Vec::new(); dims];
        let mut layout = None;
        for some in runs.chunks(BATCHES_PER_LOOK) {
            gather_values(some, &mut values);
            values.par_iter_mut().for_each(|values| {
                values.sort_unstable();
                values.dedup();
            });
            layout = Some(Self::new(
                &Vec::from_iter(values.iter().map(Vec::len)),
                runs.len(),
            )?);
        }
        Some((layout?, values.into_iter().map(Scale::new).collect()))
    }

    fn new(counts: &[usize], batches: usize) -> Option<Self> {
        let mut attributes = Vec::from_iter(0..counts.len());
        attributes.sort_by_key(|&attribute| Reverse(counts[attribute]));
        let &[x, y, ref others @ ..] = attributes.as_slice() else {
            return None;
        };
        let mut strides = vec![0; counts.len()];
        let mut planes = 1usize;
        for &attribute in others {
            strides[attribute] = planes;
            planes = planes.checked_mul(counts[attribute])?;
        }
        // A rectangle may end one rank past the last.
        strides[y] = planes;
        strides[x] = planes.checked_mul(counts[y] + 1)?;
        let cells = strides[x].checked_mul(counts[x] + 1)?;
        let fits = counts[x] <= MAX_VALUES && cells <= MAX_CELLS.min(CELLS_PER_BATCH * batches);
        (fits && planes <= PLANES_PER_BATCH * batches).then(|| Self {
            x,
            y,
            others: others.to_vec(),
            strides,
            planes,
            cells,
        })
    }
}

pub(in crate::search) struct Lattice {
    pub(super) ranking: Ranking,
    pub(super) layout: Layout,
    /// Each candidate's cell.
    cells: Vec<u32>,
}

impl Lattice {
    pub(in crate::search) fn new(runs: &[&[i64]], dims: usize) -> Option<Self> {
        let (layout, scales) = Layout::find(runs, dims)?;
        let (ranking, ranks) = Ranking::new(scales, runs);
        let mut cells = Vec::new();
        for run in ranks {
            let start = cells.len();
            cells.resize(start + run[0].len(), 0);
            for (ranks, &stride) in run.iter().zip(&layout.strides) {
                for (cell, &rank) in cells[start..].iter_mut().zip(ranks) {
                    *cell += rank as u32 * stride as u32;
                }
            }
        }
        Some(Self {
            ranking,
            layout,
            cells,
        })
    }

    /// Each candidate's score, from the sums at the corners.
    pub(super) fn scores(&self, mut sums: Vec<u64>) -> Vec<u64> {
        let row = self.layout.strides[self.layout.x];
        for sums in sums.chunks_mut(row) {
            accumulate(sums, self.layout.planes);
        }
        accumulate(&mut sums, row);
        self.cells.iter().map(|&cell| sums[cell as usize]).collect()
    }
}

/// Computes prefix sums in place, over the entries that are `stride` apart.
fn accumulate(sums: &mut [u64], stride: usize) {
    let mut strides = sums.chunks_mut(stride);
    let Some(mut before) = strides.next() else {
        return;
    };
    for sums in strides {
        for (sum, earlier) in sums.iter_mut().zip(&*before) {
            *sum = sum.wrapping_add(*earlier);
        }
        before = sums;
    }
}
