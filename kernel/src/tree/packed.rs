//! A packed R-tree: immutable, full, and stored attribute by attribute so that a node is a few
//! vector loads.
//!
//! It has no pointers. Lane `l` of node `n` is node `32n + l` of the level below, and in a leaf it
//! is the point at *position* `32n + l`. Unused lanes repeat the last used one.

use rayon::prelude::*;

use super::bulk_load::{IsCancelled, tree_order};
use super::distinct::Groups;
use super::sorted_lists::SortedLists;
use crate::integers::Integers;
use crate::vector::{Aligned, Lanes, Value, WIDTH, lanes, used_lanes};

/// The points in a tree's sample: enough to tell a few survivors from many, and cheap to test for
/// every candidate.
pub(crate) const SAMPLE: usize = 4 * WIDTH;
/// Fewer blocks than this are not worth handing to another thread.
const BLOCKS_PER_TASK: usize = 64;

/// The boxes around the nodes of the level below.
struct Level<T> {
    low: Vec<Lanes<T>>,
    high: Vec<Lanes<T>>,
    len: usize,
}

/// The children of one node: a bound per attribute and lane, and the lanes in use.
pub struct Node<'a, T> {
    pub low: &'a [Lanes<T>],
    pub high: &'a [Lanes<T>],
    pub used: u32,
}

/// The points of one leaf: a value per attribute and lane, and the lanes in use.
pub struct Leaf<'a, T> {
    pub values: &'a [Lanes<T>],
    pub used: u32,
}

impl<'a, T> Leaf<'a, T> {
    /// Each point as a box of no extent.
    #[inline(always)]
    pub fn as_boxes(&self) -> Node<'a, T> {
        Node {
            low: self.values,
            high: self.values,
            used: self.used,
        }
    }
}

/// A market's two trees.
pub struct Trees<T> {
    pub products: Tree<T>,
    /// Only the customers who have an ideal in every attribute.
    pub customers: Tree<T>,
}

pub struct Tree<T> {
    pub dims: usize,
    leaves: Aligned<T>,
    /// From the parents of leaves up to the root.
    levels: Vec<Level<T>>,
    /// The row, or the group of equal rows, at each position.
    items: Vec<u32>,
    groups: Option<Groups>,
    /// An exclusive upper bound on the rows in the tree.
    pub rows_end: usize,
    pub(crate) sorted_lists: SortedLists,
    /// Evenly spaced points, laid out as leaves. Each such leaf is itself a sample of the whole
    /// tree.
    pub(crate) sample: Vec<Lanes<T>>,
}

impl<T: Value> Tree<T> {
    pub(crate) fn new(columns: &[Integers], is_cancelled: IsCancelled) -> Option<Self> {
        let len = columns[0].len();
        let dims = columns.len();
        let groups = Groups::find(columns);
        let mut items = match &groups {
            Some(groups) => tree_order::<T>(columns, groups.firsts.clone(), is_cancelled),
            None => tree_order::<T>(columns, (0..len as u32).collect(), is_cancelled),
        };
        if is_cancelled() {
            return None;
        }
        let leaves = pack_leaves(columns, &items);
        if let Some(groups) = &groups {
            for item in &mut items {
                *item = groups.starting_with(*item);
            }
        }
        let mut levels = vec![Level::around(leaves.blocks(), leaves.blocks(), dims)];
        while let Some(top) = levels.last()
            && top.len > WIDTH
        {
            levels.push(Level::around(&top.low, &top.high, dims));
        }
        let sorted_lists = SortedLists::new(leaves.blocks(), items.len(), dims);
        let mut tree = Self {
            dims,
            leaves,
            levels,
            items,
            groups,
            rows_end: len,
            sorted_lists,
            sample: Vec::new(),
        };
        tree.sample = tree.take_sample();
        Some(tree)
    }

    /// Renumbers a tree that was built from a subset of a market's points. `rows` has their rows in
    /// the market, ascending.
    pub fn renumbered(mut self, rows: &[u32]) -> Self {
        let numbered = match &mut self.groups {
            Some(groups) => &mut groups.rows,
            None => &mut self.items,
        };
        for row in numbered {
            *row = rows[*row as usize];
        }
        self.rows_end = rows.last().map_or(0, |&last| last as usize + 1);
        self
    }

    fn take_sample(&self) -> Vec<Lanes<T>> {
        if self.is_empty() {
            return Vec::new();
        }
        let mut sample = vec![[T::default(); WIDTH]; SAMPLE / WIDTH * self.dims];
        for (index, leaf) in sample.chunks_mut(self.dims).enumerate() {
            let position = |lane| (lane * SAMPLE / WIDTH + index) * self.len() / SAMPLE;
            self.gather(&lanes(|lane| position(lane) as u32), leaf);
        }
        sample
    }

    /// The number of positions.
    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The number of levels above the leaves. The root is node 0 of the highest; an empty tree has
    /// none to read.
    pub fn height(&self) -> usize {
        self.levels.len()
    }

    /// A node of `level`, where 0 is the parents of leaves.
    #[inline(always)]
    pub fn node(&self, level: usize, node: u32) -> Node<'_, T> {
        let Level { low, high, len } = &self.levels[level];
        let span = node as usize * self.dims..(node as usize + 1) * self.dims;
        Node {
            low: &low[span.clone()],
            high: &high[span],
            used: used_lanes(*len, node as usize),
        }
    }

    /// The leaf that holds the positions from `32 × leaf` on.
    #[inline(always)]
    pub fn leaf(&self, leaf: u32) -> Leaf<'_, T> {
        Leaf {
            values: &self.leaves.blocks()[leaf as usize * self.dims..][..self.dims],
            used: used_lanes(self.len(), leaf as usize),
        }
    }

    /// The point at a position, in half steps.
    #[inline(always)]
    pub fn point(&self, position: u32) -> impl Iterator<Item = i64> {
        let values = self.leaf(position / WIDTH as u32).values;
        values
            .iter()
            .map(move |lanes| lanes[position as usize % WIDTH].half_steps())
    }

    /// One coordinate of the point at a position.
    #[inline(always)]
    pub fn value(&self, position: u32, attribute: usize) -> T {
        let position = position as usize;
        self.leaves.blocks()[position / WIDTH * self.dims + attribute][position % WIDTH]
    }

    /// Copies the points at these positions into a leaf of their own.
    #[inline(always)]
    pub fn gather(&self, positions: &Lanes<u32>, leaf: &mut [Lanes<T>]) {
        let values = self.leaves.blocks().as_flattened();
        let firsts = lanes(|lane| {
            let position = positions[lane] as usize;
            position / WIDTH * WIDTH * leaf.len() + position % WIDTH
        });
        for (attribute, lanes) in leaf.iter_mut().enumerate() {
            for lane in 0..WIDTH {
                lanes[lane] = values[firsts[lane] + attribute * WIDTH];
            }
        }
    }

    /// The market's rows at a position.
    #[inline(always)]
    pub fn rows(&self, position: u32) -> &[u32] {
        let item = &self.items[position as usize];
        self.groups
            .as_ref()
            .map_or(std::slice::from_ref(item), |groups| groups.rows(*item))
    }

    pub fn bytes(&self) -> usize {
        let boxes: usize = self.levels.iter().map(|level| 2 * level.low.len()).sum();
        (self.leaves.blocks().len() + boxes) * size_of::<Lanes<T>>()
            + size_of_val(self.items.as_slice())
            + self.sorted_lists.bytes()
            + self.groups.as_ref().map_or(0, Groups::bytes)
    }
}

/// Copies these rows into leaves, in half steps.
fn pack_leaves<T: Value>(columns: &[Integers], rows: &[u32]) -> Aligned<T> {
    let mut leaves = Aligned::new(rows.len().div_ceil(WIDTH) * columns.len());
    leaves
        .blocks_mut()
        .par_chunks_mut(columns.len())
        .zip(rows.par_chunks(WIDTH))
        .with_min_len(BLOCKS_PER_TASK)
        .for_each(|(leaf, rows)| {
            for (lanes, column) in leaf.iter_mut().zip(columns) {
                *lanes = match column {
                    Integers::Narrow(values) => pack_lanes(values, rows),
                    Integers::Wide(values) => pack_lanes(values, rows),
                };
            }
        });
    leaves
}

fn pack_lanes<T: Value, S: Copy + Into<i64>>(values: &[S], rows: &[u32]) -> Lanes<T> {
    let value = |row: u32| T::from_half_steps(2 * values[row as usize].into());
    let mut lanes = [value(rows[rows.len() - 1]); WIDTH];
    for (lane, &row) in lanes.iter_mut().zip(rows) {
        *lane = value(row);
    }
    lanes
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
    let count = children.len() / dims;
    let last = count.saturating_sub(1);
    let block = |index: usize| {
        let first_child = index / dims * WIDTH;
        std::array::from_fn(|lane| {
            let lanes = &children[(first_child + lane).min(last) * dims + index % dims];
            lanes.iter().copied().fold(lanes[0], &pick)
        })
    };
    (0..count.div_ceil(WIDTH) * dims)
        .into_par_iter()
        .with_min_len(BLOCKS_PER_TASK)
        .map(block)
        .collect()
}
