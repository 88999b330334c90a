//! Walks a tree and keeps the points that the sieve cannot rule out.
//!
//! A box is dropped when its near corner is covered. One that straddles the candidate never is; but if it does so in
//! just one attribute, only the points in a thin *gap* around the candidate can survive, and that attribute finds them.

use super::sieve::Sieve;
use crate::market::MAX_ATTRIBUTES;
use crate::search::kernel::{Code, Kernel, Lanes, Value, WIDTH, lanes, lanes_of, least_offset};
use crate::search::tree::{Node, Run, Tree};

/// Past these many points in its gap, a leaf is tested whole, and a node is opened.
const LEAF_STRAYS: u32 = 8;
const NODE_STRAYS: usize = 128;

/// An attribute, and the closed interval of it outside which a box is covered.
#[derive(Clone, Copy)]
struct Gap {
    attribute: usize,
    low: i64,
    high: i64,
}

/// Which of the lowest inner nodes to walk.
#[derive(Clone, Copy)]
pub(super) enum Part<'a> {
    /// These, which are near the candidate, and those that do not straddle it in just one attribute…
    Core(&'a [u32]),
    /// …and the others.
    Planes(&'a [u32]),
    All,
}

/// One walk's inputs. `doublings` is 1 for customers, who are tested by their mirror image, and 0 for products.
pub(super) struct Walk<'a, T, K> {
    pub(super) kernel: K,
    pub(super) sieve: &'a Sieve,
    pub(super) tree: &'a Tree<T>,
    pub(super) q: &'a [T],
    pub(super) doublings: i16,
    pub(super) part: Part<'a>,
}

/// The memory that walks reuse. Each stage fills a list for the next, so that its cache misses overlap.
#[derive(Default)]
pub(super) struct Sifter {
    /// The boxes of the level at hand that are to be opened…
    whole: Vec<u32>,
    parents: Vec<u32>,
    /// …and those with a gap.
    gapped: Vec<(u32, Gap)>,
    runs: Vec<Run>,
    /// Positions found in gaps, to be tested 32 at a time.
    strays: Vec<u32>,
    codes: [Lanes<Code>; MAX_ATTRIBUTES],
    entries: [Lanes<u16>; MAX_ATTRIBUTES],
}

impl Sifter {
    /// Calls `keep` with blocks of codes, the mask of the survivors among them, and their positions.
    #[inline(always)]
    pub(super) fn sift<T: Value>(
        &mut self,
        walk: &Walk<T, impl Kernel>,
        mut keep: impl FnMut(&[Lanes<Code>], u32, &Lanes<u32>),
    ) {
        let Walk { tree, q, .. } = *walk;
        self.whole.clear();
        self.whole.push(0);
        self.strays.clear();
        for level in (0..tree.height()).rev() {
            self.open_nodes(walk, level);
            if level == 1 {
                self.search_node_gaps(walk)
            } else {
                self.search_leaf_gaps(walk)
            }
        }
        for index in 0..self.whole.len() {
            if let Some(&ahead) = self.whole.get(index + 2) {
                walk.kernel.prefetch(tree.leaf(ahead).0);
            }
            let ((values, used), first) = (
                tree.leaf(self.whole[index]),
                self.whole[index] * WIDTH as u32,
            );
            let survivors = self.test(walk, values) & used;
            if survivors != 0 {
                keep(
                    &self.codes[..q.len()],
                    survivors,
                    &lanes(|lane| first + lane as u32),
                );
            }
        }
        let (mut values, mut positions) = ([[T::default(); WIDTH]; MAX_ATTRIBUTES], [0; WIDTH]);
        for start in (0..self.strays.len()).step_by(WIDTH) {
            let count = (self.strays.len() - start).min(WIDTH);
            positions[..count].copy_from_slice(&self.strays[start..start + count]);
            tree.gather(&positions, &mut values[..q.len()]);
            let survivors = self.test(walk, &values[..q.len()]) & (u32::MAX >> (WIDTH - count));
            keep(&self.codes[..q.len()], survivors, &positions);
        }
    }

    /// Replaces the nodes in `whole` by their children that are not covered.
    #[inline(always)]
    fn open_nodes<T: Value>(&mut self, walk: &Walk<T, impl Kernel>, level: usize) {
        std::mem::swap(&mut self.parents, &mut self.whole);
        self.whole.clear();
        self.gapped.clear();
        let finds_gaps = level == 0 || (level == 1 && !walk.tree.slices.is_empty());
        for index in 0..self.parents.len() {
            if let Some(&ahead) = self.parents.get(index + 1) {
                let Node { low, high, .. } = walk.tree.node(level, ahead);
                walk.kernel.prefetch(low);
                walk.kernel.prefetch(high);
            }
            let (node, first) = (
                walk.tree.node(level, self.parents[index]),
                self.parents[index] * WIDTH as u32,
            );
            let (once, attributes) = self.code_near_corners(walk, &node);
            let own = |nodes: &[u32]| {
                nodes.iter().fold(0, |mask, node| {
                    mask | 1u32.checked_shl(node.wrapping_sub(first)).unwrap_or(0)
                })
            };
            let wanted = match (level, walk.part) {
                (1, Part::Planes(near)) => once & !own(near),
                (1, Part::Core(near)) => !once | own(near),
                _ => u32::MAX,
            };
            let (open, once) = (
                self.uncovered(walk) & node.used & wanted,
                if finds_gaps { once } else { 0 },
            );
            lanes_of(open & !once).for_each(|lane| self.whole.push(first + lane as u32));
            for lane in lanes_of(open & once) {
                let attribute = usize::from(attributes[lane] as u8);
                match level {
                    0 => walk
                        .kernel
                        .prefetch(&walk.tree.leaf(first + lane as u32).0[attribute]),
                    _ => walk
                        .tree
                        .slices
                        .prefetch(walk.kernel, first + lane as u32, attribute),
                }
                let ends = walk
                    .sieve
                    .gap(&self.entries[..walk.q.len()], lane, attribute);
                let ([below, above], q) = (
                    ends.map(|code| least_offset(code, walk.doublings)),
                    walk.q[attribute].half_steps(),
                );
                self.gapped.push((
                    first + lane as u32,
                    Gap {
                        attribute,
                        low: q - below,
                        high: q + above,
                    },
                ));
            }
        }
    }

    #[inline(always)]
    fn search_node_gaps<T: Value>(&mut self, walk: &Walk<T, impl Kernel>) {
        self.runs.clear();
        for &(
            node,
            Gap {
                attribute,
                low,
                high,
            },
        ) in &self.gapped
        {
            match walk
                .tree
                .slices
                .locate(walk.kernel, node, attribute, low, high)
                .filter(|run| run.len() <= NODE_STRAYS)
            {
                Some(run) => self.runs.push(run),
                None => self.whole.push(node),
            }
        }
        for run in &self.runs {
            walk.tree.slices.collect(walk.kernel, run, &mut self.strays);
        }
    }

    #[inline(always)]
    fn search_leaf_gaps<T: Value>(&mut self, walk: &Walk<T, impl Kernel>) {
        for &(
            leaf,
            Gap {
                attribute,
                low,
                high,
            },
        ) in &self.gapped
        {
            let (values, used) = walk.tree.leaf(leaf);
            let inside = walk
                .kernel
                .between(&values[attribute], T::clamped(low), T::clamped(high))
                & used;
            if inside.count_ones() <= LEAF_STRAYS {
                lanes_of(inside)
                    .for_each(|lane| self.strays.push(leaf * WIDTH as u32 + lane as u32));
            } else {
                self.whole.push(leaf);
            }
        }
    }

    /// Returns the mask of the children that straddle the candidate in one attribute, and for them, in the low byte,
    /// which.
    #[inline(always)]
    fn code_near_corners<T: Value>(
        &mut self,
        walk: &Walk<T, impl Kernel>,
        node: &Node<T>,
    ) -> (u32, Lanes<i16>) {
        // The high byte counts.
        let mut straddled = [0; WIDTH];
        for (attribute, (near, &origin)) in self.codes.iter_mut().zip(walk.q).enumerate() {
            let (low, high, mut nearest) =
                (&node.low[attribute], &node.high[attribute], [origin; WIDTH]);
            for lane in 0..WIDTH {
                let capped = if origin < high[lane] {
                    origin
                } else {
                    high[lane]
                };
                nearest[lane] = if capped > low[lane] {
                    capped
                } else {
                    low[lane]
                };
            }
            *near = walk.kernel.codes(&nearest, origin, walk.doublings);
            (0..WIDTH).for_each(|lane| {
                straddled[lane] += if near[lane] == 0 {
                    256 + attribute as i16
                } else {
                    0
                }
            });
        }
        (
            walk.kernel.mask(|lane| straddled[lane] >> 8 == 1),
            straddled,
        )
    }

    /// The lanes of a leaf that pass the sieve. Their codes are left in `codes`.
    #[inline(always)]
    pub(super) fn test<T: Value>(
        &mut self,
        walk: &Walk<T, impl Kernel>,
        values: &[Lanes<T>],
    ) -> u32 {
        for ((codes, values), &origin) in self.codes.iter_mut().zip(values).zip(walk.q) {
            *codes = walk.kernel.codes(values, origin, walk.doublings);
        }
        self.uncovered(walk)
    }

    #[inline(always)]
    fn uncovered<T>(&mut self, walk: &Walk<T, impl Kernel>) -> u32 {
        let dims = walk.q.len();
        walk.sieve
            .locate(&self.codes[..dims], &mut self.entries[..dims]);
        walk.sieve.uncovered(walk.kernel, &self.entries[..dims])
    }
}
