//! Finds the product leaves most likely to hold strong witnesses.

use crate::tree::{Node, Tree};
use crate::vector::{Kernel, Lanes, Value, WIDTH, lanes_of};

/// Leaves, and nodes above them, kept per orthant. Two leaves hold as many products as the sieve
/// has witnesses.
const LEAVES: usize = 2;
const NODES: usize = 2;
/// Codes are shifted right by this much, so that their sum over 32 attributes fits 16 bits.
const VOLUME_SHIFT: u32 = 3;
/// A place in the beam that no box has taken.
const VACANT: u64 = u64::MAX;

/// A beam search down the product tree that keeps the best boxes of every orthant. A box ranks by
/// the volume between the candidate and its far corner: the smaller that is, the more its products
/// cover, and no attribute's unit matters.
#[derive(Default)]
pub(super) struct Beam {
    nodes: Vec<u32>,
    /// The lowest inner nodes that were searched.
    pub(super) parents: Vec<u32>,
    /// Per orthant, ascending: the log volume in the high half, the node in the low.
    best: Vec<u64>,
}

impl Beam {
    /// The best leaves of each orthant of the attributes `split`.
    #[inline(always)]
    pub(super) fn leaves<T: Value>(
        &mut self,
        kernel: impl Kernel,
        products: &Tree<T>,
        q: &[T],
        split: &[usize],
    ) -> &[u32] {
        self.nodes.clear();
        self.nodes.push(0);
        for level in (0..products.height()).rev() {
            let keep = if level == 0 { LEAVES } else { NODES };
            self.best.clear();
            self.best.resize(keep << split.len(), VACANT);
            for &parent in &self.nodes {
                let node = products.node(level, parent);
                let corners = FarCorners::new(kernel, &node, q, split);
                for lane in lanes_of(node.used) {
                    let child = parent * WIDTH as u32 + lane as u32;
                    let key = u64::from(corners.volumes[lane]) << u32::BITS | u64::from(child);
                    let orthant = usize::from(corners.orthants[lane]);
                    insert(&mut self.best[orthant * keep..][..keep], key);
                }
            }
            std::mem::swap(&mut self.nodes, &mut self.parents);
            self.nodes.clear();
            for &key in &self.best {
                if key != VACANT {
                    self.nodes.push(key as u32);
                }
            }
        }
        &self.nodes
    }
}

/// For each child of a node, the log volume out to its far corner, and that corner's orthant.
struct FarCorners {
    volumes: Lanes<u16>,
    orthants: Lanes<u16>,
}

impl FarCorners {
    #[inline(always)]
    fn new<T: Value>(kernel: impl Kernel, node: &Node<T>, q: &[T], split: &[usize]) -> Self {
        let mut volumes = [0u16; WIDTH];
        let mut orthants = [0u16; WIDTH];
        for (attribute, &origin) in q.iter().enumerate() {
            let low = kernel.codes(&node.low[attribute], origin, 0);
            let high = kernel.codes(&node.high[attribute], origin, 0);
            let place = split.iter().position(|&i| i == attribute);
            let bit = place.map_or(0, |place| 1 << place);
            for lane in 0..WIDTH {
                volumes[lane] += high[lane].max(-low[lane]) as u16 >> VOLUME_SHIFT;
                orthants[lane] |= if -low[lane] > high[lane] { bit } else { 0 };
            }
        }
        Self { volumes, orthants }
    }
}

/// Inserts a key into a sorted list and drops the greatest key, without a branch.
#[inline(always)]
fn insert(ascending: &mut [u64], mut key: u64) {
    for slot in ascending {
        let greater = key.max(*slot);
        *slot = key.min(*slot);
        key = greater;
    }
}
