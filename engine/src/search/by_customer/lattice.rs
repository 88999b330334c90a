//! Sums weights without masks, where the candidates are combinations of few values.
//!
//! The two attributes with the most values span a *plane*, and there is a plane for each
//! combination of the others. Within one, the candidates that reach a customer make a few nested
//! rectangles. Each adds the customer's weight at its corners, and running sums then give every
//! cell's score. So a customer costs the same however many candidates a plane has.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::ranking::{Ranking, gather_values};
use super::scale::{MAX_VALUES, Scale};

/// A thread's sums take 32 MB at most.
const MAX_CELLS: usize = 1 << 22;
/// A plane costs a customer less than half of what a batch does.
const PLANES_PER_BATCH: usize = 2;
/// Summing up the cells must not cost more than ranking the candidates does.
const CELLS_PER_BATCH: usize = 1 << 14;
/// Values are gathered from this many batches at a time, so that too many are soon noticed.
const BATCHES_PER_LOOK: usize = 16;

/// How the attributes of a lattice are laid out.
pub(super) struct Layout {
    /// The attributes of a plane, and the others.
    pub(super) x: usize,
    pub(super) y: usize,
    pub(super) others: Vec<usize>,
    /// Per attribute, how far apart the cells of two ranks are. The planes are interleaved, since
    /// they mostly share their corners.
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

/// Adds to each sum the one a stride before it, from first to last.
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
