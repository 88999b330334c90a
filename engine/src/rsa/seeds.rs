//! Finds the product leaves most likely to hold strong witnesses.

use super::kernel::{Kernel, Value, WIDTH, lanes_of};
use super::tree::Tree;

/// A beam search down the product tree. A box ranks by the volume between the candidate and its far corner: the
/// smaller that is, the more customers its products beat the candidate for, and no attribute's unit matters.
#[derive(Default)]
pub(super) struct Beam {
    nodes: Vec<u32>,
    /// Log volume in the high half, node in the low.
    ranked: Vec<u64>,
}

impl Beam {
    /// About the best `count` leaves.
    #[inline(always)]
    pub(super) fn leaves<T: Value>(
        &mut self,
        kernel: impl Kernel,
        products: &Tree<T>,
        q: &[T],
        count: usize,
    ) -> &[u32] {
        self.nodes.clear();
        self.nodes.push(0);
        for level in (0..products.height()).rev() {
            self.ranked.clear();
            for &parent in &self.nodes {
                let node = products.node(level, parent);
                let mut volumes = [0u32; WIDTH];
                for ((low, high), &origin) in node.low.iter().zip(node.high).zip(q) {
                    let (low, high) = (kernel.codes(low, origin, 0), kernel.codes(high, origin, 0));
                    (0..WIDTH).for_each(|lane| volumes[lane] += high[lane].max(-low[lane]) as u32);
                }
                let first = u64::from(parent) * WIDTH as u64;
                self.ranked
                    .extend(lanes_of(node.used).map(|lane| u64::from(volumes[lane]) << 32 | (first + lane as u64)));
            }
            // Higher up, keep spare nodes: the best leaves lie on all sides of the candidate.
            let keep = if level == 0 { count } else { (count >> (3 * level).min(31)) + 4 };
            if keep < self.ranked.len() {
                self.ranked.select_nth_unstable(keep);
                self.ranked.truncate(keep);
            }
            self.nodes.clear();
            self.nodes.extend(self.ranked.iter().map(|&key| key as u32));
        }
        &self.nodes
    }
}
