//! A packed R-tree: immutable, full, and stored attribute by attribute so that a node is a few vector loads.
//!
//! It has no pointers. Lane `l` of node `n` is node `32n + l` of the level below, and in a leaf it is the point at
//! *position* `32n + l`. Unused lanes repeat the last used one.

use rayon::prelude::*;

use super::bulk_load::tile;
use super::distinct::Groups;
use super::sorted_lists::Slices;
use crate::cancel::{Cancel, Cancelled};
use crate::data::Integers;
use crate::market::Points;
use crate::search::kernel::{Aligned, Lanes, Value, WIDTH, lanes, used_lanes};

/// The points in a tree's sample.
pub(in crate::search) const SAMPLE: usize = 4 * WIDTH;

/// The boxes around the nodes of the level below.
struct Level<T> {
    low: Vec<Lanes<T>>,
    high: Vec<Lanes<T>>,
    len: usize,
}

/// The children of one node: a bound per attribute and lane, and the lanes in use.
pub(in crate::search) struct Node<'a, T> {
    pub(in crate::search) low: &'a [Lanes<T>],
    pub(in crate::search) high: &'a [Lanes<T>],
    pub(in crate::search) used: u32,
}

pub(in crate::search) struct Tree<T> {
    pub(in crate::search) dims: usize,
    leaves: Aligned<T>,
    /// From the parents of leaves up to the root.
    levels: Vec<Level<T>>,
    /// The row, or the group of equal rows, at each position.
    items: Vec<u32>,
    groups: Option<Groups>,
    pub(in crate::search) slices: Slices,
    /// Evenly spaced points, laid out as leaves. Each of those spans the whole tree.
    pub(in crate::search) sample: Vec<Lanes<T>>,
}

impl<T: Value> Tree<T> {
    pub(in crate::search) fn new(points: &Points, cancel: &Cancel) -> Result<Self, Cancelled> {
        let dims = points.columns.len();
        let groups = Groups::find(points);
        let mut items = match &groups {
            Some(groups) => tile::<T>(&points.columns, groups.firsts.iter().copied(), cancel),
            None => tile::<T>(&points.columns, 0..points.len() as u32, cancel),
        };
        cancel.check()?;
        let mut leaves = Aligned::new(items.len().div_ceil(WIDTH) * dims);
        leaves
            .blocks_mut()
            .par_chunks_mut(dims)
            .zip(items.par_chunks(WIDTH))
            .with_min_len(64)
            .for_each(|(leaf, rows)| {
                for (lanes, column) in leaf.iter_mut().zip(&points.columns) {
                    *lanes = match column {
                        Integers::Narrow(values) => pick(values, rows),
                        Integers::Wide(values) => pick(values, rows),
                    };
                }
            });
        if let Some(groups) = &groups {
            items
                .iter_mut()
                .for_each(|row| *row = groups.firsts.partition_point(|first| first < row) as u32);
        }
        let mut levels = vec![Level::around(leaves.blocks(), leaves.blocks(), dims)];
        while let Some(top) = levels.last().filter(|top| top.len > WIDTH) {
            levels.push(Level::around(&top.low, &top.high, dims));
        }
        let slices = Slices::new(leaves.blocks(), items.len(), dims);
        let mut tree = Self {
            dims,
            leaves,
            levels,
            items,
            groups,
            slices,
            sample: Vec::new(),
        };
        let mut sample = vec![
            [T::default(); WIDTH];
            if tree.len() == 0 {
                0
            } else {
                SAMPLE / WIDTH * dims
            }
        ];
        for (index, leaf) in sample.chunks_mut(dims).enumerate() {
            tree.gather(
                &lanes(|lane| ((lane * SAMPLE / WIDTH + index) * tree.len() / SAMPLE) as u32),
                leaf,
            );
        }
        tree.sample = sample;
        Ok(tree)
    }

    /// The number of positions.
    pub(in crate::search) fn len(&self) -> usize {
        self.items.len()
    }

    /// The number of the market's rows, of which equal ones may share a position.
    pub(in crate::search) fn row_count(&self) -> usize {
        self.groups.as_ref().map_or(self.len(), Groups::row_count)
    }

    /// The number of levels above the leaves. The root is node 0 of the highest; an empty tree has none to read.
    pub(in crate::search) fn height(&self) -> usize {
        self.levels.len()
    }

    /// A node of `level`, where 0 is the parents of leaves.
    #[inline(always)]
    pub(in crate::search) fn node(&self, level: usize, node: u32) -> Node<'_, T> {
        let Level { low, high, len } = &self.levels[level];
        let span = node as usize * self.dims..(node as usize + 1) * self.dims;
        Node {
            low: &low[span.clone()],
            high: &high[span],
            used: used_lanes(*len, node as usize),
        }
    }

    /// A leaf's values by attribute, and the lanes in use.
    #[inline(always)]
    pub(in crate::search) fn leaf(&self, leaf: u32) -> (&[Lanes<T>], u32) {
        (
            &self.leaves.blocks()[leaf as usize * self.dims..][..self.dims],
            used_lanes(self.len(), leaf as usize),
        )
    }

    /// The point at a position, in half steps.
    #[inline(always)]
    pub(in crate::search) fn point(&self, position: u32) -> impl Iterator<Item = i64> {
        let (values, _) = self.leaf(position / WIDTH as u32);
        values
            .iter()
            .map(move |lanes| lanes[position as usize % WIDTH].half_steps())
    }

    /// Copies the points at these positions into a leaf of their own.
    #[inline(always)]
    pub(in crate::search) fn gather(&self, positions: &Lanes<u32>, leaf: &mut [Lanes<T>]) {
        let values = self.leaves.blocks().as_flattened();
        let firsts = positions.map(|position| {
            position as usize / WIDTH * WIDTH * self.dims + position as usize % WIDTH
        });
        for (attribute, lanes) in leaf.iter_mut().enumerate() {
            (0..WIDTH).for_each(|lane| lanes[lane] = values[firsts[lane] + attribute * WIDTH]);
        }
    }

    /// The market's rows at a position.
    #[inline(always)]
    pub(in crate::search) fn rows(&self, position: u32) -> &[u32] {
        let item = &self.items[position as usize];
        self.groups
            .as_ref()
            .map_or(std::slice::from_ref(item), |groups| groups.rows(*item))
    }

    pub(in crate::search) fn bytes(&self) -> usize {
        let blocks = self.leaves.blocks().len()
            + self
                .levels
                .iter()
                .map(|level| 2 * level.low.len())
                .sum::<usize>();
        blocks * size_of::<Lanes<T>>()
            + 4 * self.items.len()
            + self.slices.bytes()
            + self.groups.as_ref().map_or(0, Groups::bytes)
    }
}

fn pick<T: Value, S: Copy + Into<i64>>(values: &[S], rows: &[u32]) -> Lanes<T> {
    lanes(|lane| T::from_half_steps(2 * values[rows[lane.min(rows.len() - 1)] as usize].into()))
}

impl<T: Value> Level<T> {
    fn around(low: &[Lanes<T>], high: &[Lanes<T>], dims: usize) -> Self {
        let len = low.len() / dims;
        Self {
            low: fold_children(low, dims, |a, b| if b < a { b } else { a }),
            high: fold_children(high, dims, |a, b| if b > a { b } else { a }),
            len,
        }
    }
}

/// Reduces each child's lanes to one lane of its parent.
fn fold_children<T: Value>(
    children: &[Lanes<T>],
    dims: usize,
    pick: impl Fn(T, T) -> T + Sync,
) -> Vec<Lanes<T>> {
    let last = (children.len() / dims).saturating_sub(1);
    let block = |index: usize| {
        std::array::from_fn(|lane| {
            let lanes = &children[(index / dims * WIDTH + lane).min(last) * dims + index % dims];
            lanes.iter().copied().fold(lanes[0], &pick)
        })
    };
    (0..(children.len() / dims).div_ceil(WIDTH) * dims)
        .into_par_iter()
        .with_min_len(64)
        .map(block)
        .collect()
}
