//! Finds the product leaves most likely to hold strong witnesses.

use crate::search::kernel::{Kernel, Value, WIDTH, lanes_of};
use crate::search::tree::Tree;

/// Leaves, and nodes above them, kept per orthant.
const LEAVES: usize = 2;
const NODES: usize = 2;

/// A beam search down the product tree that keeps the best boxes of every orthant. A box ranks by the volume between
/// the candidate and its far corner: the smaller that is, the more its products cover, and no attribute's unit matters.
#[derive(Default)]
pub(super) struct Beam {
    nodes: Vec<u32>,
    /// The lowest inner nodes that were searched.
    pub(super) parents: Vec<u32>,
    /// Per orthant, ascending: the log volume in the high half, the node in the low.
    best: Vec<u64>,
}

impl Beam {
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
            self.best.resize(keep << split.len(), u64::MAX);
            for &parent in &self.nodes {
                let node = products.node(level, parent);
                let (mut volumes, mut orthants) = ([0u16; WIDTH], [0u16; WIDTH]);
                for (attribute, &origin) in q.iter().enumerate() {
                    let (low, high) = (
                        kernel.codes(&node.low[attribute], origin, 0),
                        kernel.codes(&node.high[attribute], origin, 0),
                    );
                    let bit = split
                        .iter()
                        .position(|&i| i == attribute)
                        .map_or(0, |bit| 1 << bit);
                    for lane in 0..WIDTH {
                        volumes[lane] += high[lane].max(-low[lane]) as u16 >> 3;
                        orthants[lane] |= if -low[lane] > high[lane] { bit } else { 0 };
                    }
                }
                for lane in lanes_of(node.used) {
                    let mut key = u64::from(volumes[lane]) << 32
                        | u64::from(parent * WIDTH as u32 + lane as u32);
                    for best in &mut self.best[usize::from(orthants[lane]) * keep..][..keep] {
                        (*best, key) = (key.min(*best), key.max(*best));
                    }
                }
            }
            std::mem::swap(&mut self.nodes, &mut self.parents);
            self.nodes.clear();
            self.nodes.extend(
                self.best
                    .iter()
                    .filter(|&&key| key != u64::MAX)
                    .map(|&key| key as u32),
            );
        }
        &self.nodes
    }
}
