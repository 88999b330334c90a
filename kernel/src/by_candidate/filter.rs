//! Walks a tree and keeps the points that the sieve cannot rule out.
//!
//! A box's *near corner* is its point closest to the candidate. If a witness covers that corner, it
//! covers the whole box, and the box is dropped.
//!
//! A box *straddles* the candidate in an attribute if its range there includes the candidate's
//! value. Such a box is seldom covered, however far away it is in the other attributes. But if it
//! straddles in just one attribute, only its points in a thin *gap* around the candidate's value
//! can survive. Those are found by reading that one attribute of a leaf, or a node's sorted list.
//!
//! For example, take a box with the offsets -3 to 8 in x and 6 to 9 in y. The witness (2, 4) covers
//! its points with x above 2, and the witness (-1, 2) covers those with x below -1. Only the points
//! with x from -1 to 2 are gathered and tested.

use super::sieve::Sieve;
use crate::MAX_ATTRIBUTES;
use crate::tree::{Leaf, Node, Run, Tree, Trees};
use crate::vector::{Code, Kernel, Lanes, Value, WIDTH, lanes, lanes_of, least_offset};
use crate::work::{Step, Work};

/// If a gap holds more points than this, testing the whole leaf, or opening the node, is faster
/// than gathering the points.
const LEAF_GAP_POINTS: u32 = 8;
const NODE_GAP_POINTS: usize = 128;
/// A leaf is prefetched this many leaves before it is tested, which about hides the memory latency.
const LEAVES_AHEAD: usize = 2;
/// The level whose children are leaves, and the level whose children are the lowest inner nodes.
const ABOVE_LEAVES: usize = 0;
const ABOVE_LOWEST_NODES: usize = 1;

/// A leaf or node that is covered outside a closed interval of one attribute.
#[derive(Clone, Copy)]
struct Gap {
    node: u32,
    attribute: usize,
    low: i64,
    high: i64,
}

/// Which of the lowest inner nodes to walk.
#[derive(Clone, Copy)]
pub(super) enum Part<'a> {
    /// The listed nodes, which are near the candidate, and every node that does not straddle the
    /// candidate in exactly one attribute.
    Core(&'a [u32]),
    /// The nodes that `Core` leaves out, given the same list. Each is cut by one plane through the
    /// candidate.
    Planes(&'a [u32]),
    All,
}

impl Part<'_> {
    /// The lanes of this part in the block of nodes that starts at `first`. `straddling` marks the
    /// nodes that straddle the candidate in exactly one attribute.
    #[inline(always)]
    fn lanes(self, first: u32, straddling: u32) -> u32 {
        match self {
            Self::Core(near) => !straddling | mask_of(near, first),
            Self::Planes(near) => straddling & !mask_of(near, first),
            Self::All => u32::MAX,
        }
    }
}

/// The lanes that these nodes take in the block that starts with the node `first`.
#[inline(always)]
fn mask_of(nodes: &[u32], first: u32) -> u32 {
    let mut mask = 0;
    for node in nodes {
        mask |= 1u32.checked_shl(node.wrapping_sub(first)).unwrap_or(0);
    }
    mask
}

/// One walk's inputs.
pub(super) struct Walk<'a, T, K> {
    kernel: K,
    sieve: &'a Sieve,
    tree: &'a Tree<T>,
    q: &'a [T],
    /// How many times an offset is doubled before it is tested: 0 for products, 1 for customers.
    doublings: i16,
    part: Part<'a>,
}

impl<'a, T, K> Walk<'a, T, K> {
    /// A walk of some of the products.
    #[inline(always)]
    pub(super) fn products(
        kernel: K,
        sieve: &'a Sieve,
        trees: &'a Trees<T>,
        q: &'a [T],
        part: Part<'a>,
    ) -> Self {
        Self {
            kernel,
            sieve,
            tree: &trees.products,
            q,
            doublings: 0,
            part,
        }
    }

    /// A walk of all customers, who are tested by their mirror images, twice as far out.
    #[inline(always)]
    pub(super) fn customers(kernel: K, sieve: &'a Sieve, trees: &'a Trees<T>, q: &'a [T]) -> Self {
        Self {
            tree: &trees.customers,
            doublings: 1,
            ..Self::products(kernel, sieve, trees, q, Part::All)
        }
    }
}

impl<'a, T, K: Kernel> Walk<'a, T, K> {
    #[inline(always)]
    fn dims(&self) -> usize {
        self.kernel.dims(self.q.len())
    }

    #[inline(always)]
    fn q(&self) -> &'a [T] {
        &self.q[..self.dims()]
    }
}

/// For each child of a node, the attributes in which it straddles the candidate. The high byte is
/// their count. The low byte is the sum of their indexes, which is the attribute itself when the
/// count is 1.
struct Straddles(Lanes<i16>);

impl Straddles {
    const COUNT_SHIFT: u32 = u8::BITS;

    /// Counts an attribute for the children whose near corner ties with the candidate in it.
    #[inline(always)]
    fn add(&mut self, attribute: usize, near: &Lanes<Code>) {
        let one = (1 << Self::COUNT_SHIFT) + attribute as i16;
        for (tally, &code) in self.0.iter_mut().zip(near) {
            *tally += if code == 0 { one } else { 0 };
        }
    }

    /// The children that straddle the candidate in just one attribute.
    #[inline(always)]
    fn once(&self, kernel: impl Kernel) -> u32 {
        kernel.mask(|lane| self.0[lane] >> Self::COUNT_SHIFT == 1)
    }

    /// The straddled attribute of a child that has exactly one.
    #[inline(always)]
    fn attribute(&self, lane: usize) -> usize {
        usize::from(self.0[lane] as u8)
    }
}

/// The memory that walks reuse. Each stage fills a list for the next, so that its cache misses
/// overlap.
#[derive(Default)]
pub(super) struct Filter {
    parents: Vec<u32>,
    /// The boxes of the current level that must be read whole.
    whole: Vec<u32>,
    /// The boxes of the current level of which only a gap must be read.
    gaps: Vec<Gap>,
    runs: Vec<Run>,
    /// Positions found in gaps, to be tested 32 at a time.
    gap_points: Vec<u32>,
    codes: [Lanes<Code>; MAX_ATTRIBUTES],
    entries: [Lanes<u16>; MAX_ATTRIBUTES],
    pub(super) work: Work,
}

impl Filter {
    /// Calls `keep` with blocks of codes, the mask of the survivors among them, and their
    /// positions. It runs under the walk's kernel, so it must be `#[inline(always)]`.
    pub(super) fn run<T: Value>(
        &mut self,
        walk: &Walk<T, impl Kernel>,
        mut keep: impl FnMut(&[Lanes<Code>], u32, &Lanes<u32>),
    ) {
        self.descend(walk);
        walk.kernel.run(
            #[inline(always)]
            || {
                self.test_leaves(walk, &mut keep);
                self.test_gap_points(walk, &mut keep);
            },
        );
    }

    /// How many points of the tree's sample pass the sieve.
    #[inline(always)]
    pub(super) fn sample_survivors<T: Value>(&mut self, walk: &Walk<T, impl Kernel>) -> usize {
        let mut passed = 0;
        for leaf in walk.tree.sample.chunks(walk.dims()) {
            passed += self.test(walk, leaf).count_ones() as usize;
        }
        passed
    }

    /// Goes down the tree level by level, and leaves what must be tested in `whole` and
    /// `gap_points`.
    #[inline(never)]
    fn descend<T: Value>(&mut self, walk: &Walk<T, impl Kernel>) {
        walk.kernel.run(
            #[inline(always)]
            || {
                self.whole.clear();
                self.whole.push(0);
                self.gap_points.clear();
                for level in (0..walk.tree.height()).rev() {
                    self.open_nodes(walk, level);
                    self.work.add(Step::Gap, self.gaps.len());
                    if level == ABOVE_LOWEST_NODES {
                        self.search_node_gaps(walk);
                    } else {
                        self.search_leaf_gaps(walk);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn test_leaves<T: Value>(
        &mut self,
        walk: &Walk<T, impl Kernel>,
        keep: &mut impl FnMut(&[Lanes<Code>], u32, &Lanes<u32>),
    ) {
        for index in 0..self.whole.len() {
            if let Some(&ahead) = self.whole.get(index + LEAVES_AHEAD) {
                walk.kernel.prefetch(walk.tree.leaf(ahead).values);
            }
            let Leaf { values, used } = walk.tree.leaf(self.whole[index]);
            let first = self.whole[index] * WIDTH as u32;
            let survivors = self.test(walk, values) & used;
            if survivors != 0 {
                let positions = lanes(|lane| first + lane as u32);
                keep(&self.codes[..walk.dims()], survivors, &positions);
            }
        }
    }

    #[inline(always)]
    fn test_gap_points<T: Value>(
        &mut self,
        walk: &Walk<T, impl Kernel>,
        keep: &mut impl FnMut(&[Lanes<Code>], u32, &Lanes<u32>),
    ) {
        let dims = walk.dims();
        let mut values = [[T::default(); WIDTH]; MAX_ATTRIBUTES];
        let mut positions = [0; WIDTH];
        for start in (0..self.gap_points.len()).step_by(WIDTH) {
            let count = (self.gap_points.len() - start).min(WIDTH);
            positions[..count].copy_from_slice(&self.gap_points[start..start + count]);
            walk.tree.gather(&positions, &mut values[..dims]);
            let survivors = self.test(walk, &values[..dims]) & (u32::MAX >> (WIDTH - count));
            keep(&self.codes[..dims], survivors, &positions);
        }
    }

    /// Replaces the nodes in `whole` by their children that are not covered.
    #[inline(always)]
    fn open_nodes<T: Value>(&mut self, walk: &Walk<T, impl Kernel>, level: usize) {
        std::mem::swap(&mut self.parents, &mut self.whole);
        self.whole.clear();
        self.gaps.clear();
        let has_lists = level == ABOVE_LOWEST_NODES && !walk.tree.sorted_lists.is_empty();
        let finds_gaps = level == ABOVE_LEAVES || has_lists;
        for index in 0..self.parents.len() {
            if let Some(&ahead) = self.parents.get(index + 1) {
                let Node { low, high, .. } = walk.tree.node(level, ahead);
                walk.kernel.prefetch(low);
                walk.kernel.prefetch(high);
            }
            let node = walk.tree.node(level, self.parents[index]);
            let first = self.parents[index] * WIDTH as u32;
            let straddles = self.code_near_corners(walk, &node);
            let once = straddles.once(walk.kernel);
            let wanted = match level {
                ABOVE_LOWEST_NODES => walk.part.lanes(first, once),
                _ => u32::MAX,
            };
            let open = self.uncovered(walk) & node.used & wanted;
            let with_gap = if finds_gaps { once } else { 0 };
            for lane in lanes_of(open & !with_gap) {
                self.whole.push(first + lane as u32);
            }
            for lane in lanes_of(open & with_gap) {
                let child = first + lane as u32;
                let attribute = straddles.attribute(lane);
                prefetch_gap(walk, level, child, attribute);
                self.add_gap(walk, child, lane, attribute);
            }
        }
    }

    /// Notes the gap of the box whose near corner was last tested in `lane`.
    #[inline(always)]
    fn add_gap<T: Value>(
        &mut self,
        walk: &Walk<T, impl Kernel>,
        node: u32,
        lane: usize,
        attribute: usize,
    ) {
        let entries = &self.entries[..walk.dims()];
        let covered = walk.sieve.gap(walk.kernel, entries, lane, attribute);
        let q = walk.q()[attribute].half_steps();
        self.gaps.push(Gap {
            node,
            attribute,
            low: q - least_offset(covered.below, walk.doublings),
            high: q + least_offset(covered.above, walk.doublings),
        });
    }

    #[inline(always)]
    fn search_node_gaps<T: Value>(&mut self, walk: &Walk<T, impl Kernel>) {
        let lists = &walk.tree.sorted_lists;
        self.runs.clear();
        for gap in &self.gaps {
            match lists.locate(walk.kernel, gap.node, gap.attribute, gap.low, gap.high) {
                Some(run) if run.len() <= NODE_GAP_POINTS => self.runs.push(run),
                _ => self.whole.push(gap.node),
            }
        }
        for run in &self.runs {
            lists.collect(walk.kernel, run, &mut self.gap_points);
        }
    }

    #[inline(always)]
    fn search_leaf_gaps<T: Value>(&mut self, walk: &Walk<T, impl Kernel>) {
        for &gap in &self.gaps {
            let Leaf { values, used } = walk.tree.leaf(gap.node);
            let low = T::clamped(gap.low);
            let high = T::clamped(gap.high);
            let inside = walk.kernel.between(&values[gap.attribute], low, high) & used;
            if inside.count_ones() <= LEAF_GAP_POINTS {
                for lane in lanes_of(inside) {
                    self.gap_points.push(gap.node * WIDTH as u32 + lane as u32);
                }
            } else {
                self.whole.push(gap.node);
            }
        }
    }

    /// Leaves the codes of the children's near corners in `codes`.
    #[inline(always)]
    fn code_near_corners<T: Value>(
        &mut self,
        walk: &Walk<T, impl Kernel>,
        node: &Node<T>,
    ) -> Straddles {
        let mut straddles = Straddles([0; WIDTH]);
        for (attribute, (near, &origin)) in self.codes.iter_mut().zip(walk.q()).enumerate() {
            let low = &node.low[attribute];
            let high = &node.high[attribute];
            let mut nearest = [origin; WIDTH];
            for lane in 0..WIDTH {
                nearest[lane] = clamp(origin, low[lane], high[lane]);
            }
            *near = walk.kernel.codes(&nearest, origin, walk.doublings);
            straddles.add(attribute, near);
        }
        straddles
    }

    /// The lanes of a leaf that pass the sieve. Their codes are left in `codes`.
    #[inline(always)]
    fn test<T: Value>(&mut self, walk: &Walk<T, impl Kernel>, values: &[Lanes<T>]) -> u32 {
        let values = &values[..walk.dims()];
        for ((codes, values), &origin) in self.codes.iter_mut().zip(values).zip(walk.q()) {
            *codes = walk.kernel.codes(values, origin, walk.doublings);
        }
        self.uncovered(walk)
    }

    /// The lanes of `codes` that pass the sieve. The entries that they read are left in `entries`.
    #[inline(always)]
    fn uncovered<T>(&mut self, walk: &Walk<T, impl Kernel>) -> u32 {
        let dims = walk.dims();
        self.work.add(Step::SievedBlock, dims);
        let entries = &mut self.entries[..dims];
        walk.sieve.locate(&self.codes[..dims], entries);
        walk.sieve.uncovered(walk.kernel, entries)
    }
}

/// Prefetches the memory that the search of a child's gap will read.
#[inline(always)]
fn prefetch_gap<T: Value>(walk: &Walk<T, impl Kernel>, level: usize, child: u32, attribute: usize) {
    let Walk { kernel, tree, .. } = *walk;
    if level == ABOVE_LEAVES {
        kernel.prefetch(&tree.leaf(child).values[attribute]);
    } else {
        tree.sorted_lists.prefetch(kernel, child, attribute);
    }
}

/// Two selects, which vectorize for integers and floats alike.
#[inline(always)]
fn clamp<T: Value>(value: T, low: T, high: T) -> T {
    let capped = if value < high { value } else { high };
    if capped > low { capped } else { low }
}
