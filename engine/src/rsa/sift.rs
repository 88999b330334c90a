//! Walks a tree and keeps the points that the sieve cannot rule out.

use super::kernel::{Code, Kernel, Lanes, Value, WIDTH, lanes_of};
use super::sieve::Sieve;
use super::tree::{Node, Tree};
use crate::MAX_ATTRIBUTES;

/// A leaf to read. If its box straddles the candidate in just one attribute, only the points in a thin `gap` of codes
/// around the candidate can survive, and that attribute alone finds them.
#[derive(Clone, Copy)]
struct Visit {
    leaf: u32,
    gap: Option<(u8, Code, Code)>,
}

/// One walk's inputs. `doublings` is 1 for customers, who are tested by their mirror image, and 0 for products.
pub(super) struct Walk<'a, T, K> {
    pub(super) kernel: K,
    pub(super) sieve: &'a Sieve,
    pub(super) tree: &'a Tree<T>,
    pub(super) q: &'a [T],
    pub(super) doublings: i16,
}

/// The memory that walks reuse.
#[derive(Default)]
pub(super) struct Sifter {
    nodes: Vec<u32>,
    children: Vec<u32>,
    visits: Vec<Visit>,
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
        let Walk { kernel, tree, q, doublings, .. } = *walk;
        self.plan(walk);
        self.strays.clear();
        for index in 0..self.visits.len() {
            let Visit { leaf, gap } = self.visits[index];
            let ((values, used), first) = (tree.leaf(leaf), leaf * WIDTH as u32);
            if let Some((attribute, low, high)) = gap {
                let codes = kernel.codes(&values[attribute as usize], q[attribute as usize], doublings);
                let mut inside = [0; WIDTH];
                (0..WIDTH).for_each(|lane| inside[lane] = -i16::from((low < codes[lane]) & (codes[lane] < high)));
                let inside = kernel.negative(&inside) & used;
                if inside.count_ones() <= 8 {
                    lanes_of(inside).for_each(|lane| self.strays.push(first + lane as u32));
                    continue;
                }
            }
            let survivors = self.test(walk, values) & used;
            if survivors != 0 {
                keep(&self.codes[..q.len()], survivors, &std::array::from_fn(|lane| first + lane as u32));
            }
        }
        let (mut values, mut positions) = ([[T::default(); WIDTH]; MAX_ATTRIBUTES], [0; WIDTH]);
        for start in (0..self.strays.len()).step_by(WIDTH) {
            let count = (self.strays.len() - start).min(WIDTH);
            for (lane, &position) in self.strays[start..start + count].iter().enumerate() {
                let (leaf, _) = tree.leaf(position / WIDTH as u32);
                values.iter_mut().zip(leaf).for_each(|(to, from)| to[lane] = from[position as usize % WIDTH]);
                positions[lane] = position;
            }
            let survivors = self.test(walk, &values[..q.len()]) & (u32::MAX >> (WIDTH - count));
            keep(&self.codes[..q.len()], survivors, &positions);
        }
    }

    /// Lists the leaves whose near corner is not covered.
    #[inline(always)]
    fn plan<T: Value>(&mut self, walk: &Walk<T, impl Kernel>) {
        self.nodes.clear();
        self.nodes.push(0);
        self.visits.clear();
        for level in (0..walk.tree.height()).rev() {
            self.children.clear();
            for index in 0..self.nodes.len() {
                let first = self.nodes[index] * WIDTH as u32;
                let node = walk.tree.node(level, self.nodes[index]);
                let straddled = self.code_near_corners(walk, &node);
                let open = self.uncovered(walk) & node.used;
                if level > 0 {
                    lanes_of(open).for_each(|lane| self.children.push(first + lane as u32));
                    continue;
                }
                for lane in lanes_of(open) {
                    let mut gap = None;
                    if straddled[lane] >> 8 == 1 {
                        let attribute = straddled[lane] as u8;
                        let (low, high) = walk.sieve.gap(&self.entries[..walk.q.len()], lane, attribute.into());
                        gap = Some((attribute, low, high));
                    }
                    self.visits.push(Visit { leaf: first + lane as u32, gap });
                }
            }
            std::mem::swap(&mut self.nodes, &mut self.children);
        }
    }

    /// Returns per child the count of attributes in which it straddles the candidate (high byte), and which one if
    /// that is 1 (low byte).
    #[inline(always)]
    fn code_near_corners<T: Value>(&mut self, walk: &Walk<T, impl Kernel>, node: &Node<T>) -> Lanes<u16> {
        let mut straddled = [0; WIDTH];
        for (attribute, (near, &origin)) in self.codes.iter_mut().zip(walk.q).enumerate() {
            let low = walk.kernel.codes(&node.low[attribute], origin, walk.doublings);
            let high = walk.kernel.codes(&node.high[attribute], origin, walk.doublings);
            for lane in 0..WIDTH {
                near[lane] = low[lane].max(0) + high[lane].min(0);
                straddled[lane] += if near[lane] == 0 { 256 + attribute as u16 } else { 0 };
            }
        }
        straddled
    }

    #[inline(always)]
    fn test<T: Value>(&mut self, walk: &Walk<T, impl Kernel>, values: &[Lanes<T>]) -> u32 {
        for ((codes, values), &origin) in self.codes.iter_mut().zip(values).zip(walk.q) {
            *codes = walk.kernel.codes(values, origin, walk.doublings);
        }
        self.uncovered(walk)
    }

    #[inline(always)]
    fn uncovered<T>(&mut self, walk: &Walk<T, impl Kernel>) -> u32 {
        let dims = walk.q.len();
        walk.sieve.locate(&self.codes[..dims], &mut self.entries[..dims]);
        walk.sieve.uncovered(&self.entries[..dims])
    }
}
