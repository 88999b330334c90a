//! R*-trees with 4 KB nodes, which the paper calls pages.
//!
//! A node holds up to `4096 / (16 D + 8)` entries, such as 73 for three attributes. D is the number
//! of attributes, but at least 2, and rounded up to 8, 16 or 32 once it is past 6.
//!
//! rstar decides the tree's shape, by insertion. The boxes are then recomputed in exact integers,
//! and each entry gets the weight below it, which makes the tree an aggregate R-tree.

use std::ops::Range;

use rstar::primitives::GeomWithData;
use rstar::{ParentNode, RStarInsertionStrategy, RTree, RTreeNode, RTreeParams};

use crate::cancel::{Cancel, Cancelled};
use crate::market::Points;

const PAGE_BYTES: usize = 4096;

struct Page<const D: usize>;

impl<const D: usize> RTreeParams for Page<D> {
    /// An entry is two corners and a pointer, eight bytes to a number.
    const MAX_SIZE: usize = PAGE_BYTES / (16 * D + 8);
    /// The fill of 40% and the reinsertion of 30% that are usual for an R*-tree.
    const MIN_SIZE: usize = Self::MAX_SIZE * 2 / 5;
    const REINSERTION_COUNT: usize = Self::MAX_SIZE * 3 / 10;
    type DefaultInsertionStrategy = RStarInsertionStrategy;
}

type Item<const D: usize> = GeomWithData<[f64; D], u32>;

/// A point (the paper's *leaf entry*) or a page.
#[derive(Clone, Default)]
pub(super) struct Entry {
    /// 0 for a point.
    pub(super) level: u8,
    /// A point's row.
    pub(super) row: u32,
    pub(super) children: Range<u32>,
    pub(super) weight: u64,
}

pub(super) struct PagedTree {
    dims: usize,
    /// The root comes first, unless the tree is empty.
    entries: Vec<Entry>,
    /// Per entry and attribute, the least and greatest value in half steps.
    bounds: Vec<(i64, i64)>,
}

impl PagedTree {
    pub(super) fn new(
        points: &Points,
        scales: &[f64],
        weight: impl Fn(u32) -> u64,
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let dims = scales.len();
        // rstar fixes its dimensions at compile time, so attributes repeat to fill the next size
        // up.
        let shape = match dims {
            ..=2 => shape::<2>,
            3 => shape::<3>,
            4 => shape::<4>,
            5 => shape::<5>,
            6 => shape::<6>,
            7..=8 => shape::<8>,
            9..=16 => shape::<16>,
            _ => shape::<32>,
        };
        let entries = shape(points, scales, cancel)?;
        let bounds = vec![(i64::MAX, i64::MIN); entries.len() * dims];
        let mut tree = Self {
            dims,
            entries,
            bounds,
        };
        // Children come after their page, so this goes bottom up.
        for id in (0..tree.entries.len()).rev() {
            let Entry { row, children, .. } = tree.entries[id].clone();
            if children.is_empty() {
                tree.entries[id].weight = weight(row);
                for (i, value) in points.point(row as usize).enumerate() {
                    tree.bounds[id * dims + i] = (value, value);
                }
            }
            for child in children {
                tree.absorb(id, child as usize);
            }
        }
        Ok(tree)
    }

    /// Makes a page's level, weight and box account for one of its children.
    fn absorb(&mut self, page: usize, child: usize) {
        self.entries[page].level = self.entries[child].level + 1;
        self.entries[page].weight += self.entries[child].weight;
        for i in 0..self.dims {
            let (child_low, child_high) = self.bounds[child * self.dims + i];
            let (low, high) = &mut self.bounds[page * self.dims + i];
            *low = child_low.min(*low);
            *high = child_high.max(*high);
        }
    }

    /// The root, if there is one.
    pub(super) fn root(&self) -> Option<u32> {
        (!self.entries.is_empty()).then_some(0)
    }

    pub(super) fn entry(&self, id: u32) -> &Entry {
        &self.entries[id as usize]
    }

    pub(super) fn bounds(&self, id: u32) -> &[(i64, i64)] {
        &self.bounds[id as usize * self.dims..][..self.dims]
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.entries.as_slice()) + size_of_val(self.bounds.as_slice())
    }
}

/// Inserts points one by one, since rstar's bulk loader fans out 2^D ways whatever the page size.
fn shape<const D: usize>(
    points: &Points,
    scales: &[f64],
    cancel: &Cancel,
) -> Result<Vec<Entry>, Cancelled> {
    let mut tree = RTree::<Item<D>, Page<D>>::new_with_params();
    for row in 0..points.len() {
        cancel.check()?;
        let coordinate = |i: usize| 2.0 * points.columns[i].get(row) as f64 * scales[i];
        tree.insert(Item::new(
            std::array::from_fn(|axis| coordinate(axis % scales.len())),
            row as u32,
        ));
    }
    let mut entries = Vec::new();
    if tree.size() > 0 {
        entries.push(Entry::default());
        number(tree.root(), 0, &mut entries);
    }
    Ok(entries)
}

/// Gives a page's children consecutive ids, after its own.
fn number<const D: usize>(page: &ParentNode<Item<D>>, id: usize, entries: &mut Vec<Entry>) {
    let first = entries.len();
    entries.resize(first + page.children().len(), Entry::default());
    entries[id].children = first as u32..entries.len() as u32;
    for (child, id) in page.children().iter().zip(first..) {
        match child {
            RTreeNode::Leaf(item) => entries[id].row = item.data,
            RTreeNode::Parent(page) => number(page, id, entries),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_fit_4_kb_and_the_root_sums_everything() {
        let column = |step: i64| (0..6000).map(|row| row * step % 997).collect();
        let points = Points {
            ids: crate::Ids::numbered(6000),
            columns: vec![column(31), column(177), column(613)],
        };
        let tree = PagedTree::new(&points, &[1e-3; 3], |_| 2, &Cancel::default())
            .ok()
            .unwrap();
        let widest = tree
            .entries
            .iter()
            .map(|entry| entry.children.len())
            .max()
            .unwrap();
        assert!((37..=73).contains(&widest), "{widest} entries of 56 bytes");
        assert_eq!(
            (tree.entry(0).weight, tree.bounds(0)),
            (12_000, [(0, 1992); 3].as_slice())
        );
    }
}
