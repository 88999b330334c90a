//! Branch and bound for maximum coverage, in depth-first passes.
//!
//! A node has some picks, and the cover of the candidates that may still join them. It takes a few
//! subgradient steps from its parent's multipliers, and tries the relaxation's top sets as a new
//! incumbent. Unless its bound prunes it, it eliminates candidates by reduced cost, and branches on
//! a large set that the relaxation uses: first with that set, then without it. Nodes are visited on
//! one thread.
//!
//! Depth-first search needs little memory, but proves no better bound until it ends. So it runs in
//! passes. Each pass prunes against a *threshold* above the incumbent, and so quickly shows that no
//! lineup exceeds the threshold, or finds the best one that does. The threshold falls by a *stride*
//! from pass to pass, until it meets the incumbent.
//!
//! **Invariant.** `best.bound` changes only when a pass is complete. So a search that is ended by
//! time, memory or an interrupt still has a valid bound, along with the best lineup found.
//!
//! **Example.** With a bound of 1,000 and an incumbent of 936, the first stride is 64 / 32 = 2, and
//! the first threshold is 998. A node whose picks cover 600 must then add more than 398. If its
//! relaxation gives 398, it is pruned. If it gives 403, the node drops every set with a reduced
//! cost of 5 or more, and branches. When the pass ends, 998 is the new bound, and the next pass
//! tries 995.

use crate::cancel::Cancelled;
use crate::select::bound::{Best, Cover, Instance, Relaxation, Steps};
use crate::select::watch::Watch;

/// Subgradient steps at a node. Few are enough, since it starts from its parent's multipliers.
const STEPS: Steps = Steps::bold(9);
/// In choosing the set to branch on, usage counts only up to this value. Beyond it, size decides.
const AMPLE_USAGE: f32 = 0.3;
/// The first stride is the gap divided by this, so that the first pass ends soon.
const FIRST_STRIDE_PARTS: u64 = 32;
/// Each pass repeats the work of the one before, which wastes little if each costs about three
/// times as much. The stride grows if the ratio is below `LEAST_GROWTH`, and shrinks if it reaches
/// `TOO_MUCH_GROWTH`.
const LEAST_GROWTH: u64 = 2;
const TOO_MUCH_GROWTH: u64 = 5;

/// The picks made so far, and the problem that they leave.
struct Node {
    cover: Cover,
    relaxation: Relaxation,
    slots: usize,
    taken: Vec<u32>,
    value: u64,
}

/// Closes the gap in `best`, unless the watch or its memory limit ends the search first. It also
/// ends once the bound is down to `watch.outside`, since a lower one would not hold for the
/// candidates that the cover lacks.
pub(super) fn prove(
    cover: &Cover,
    relaxation: &Relaxation,
    slots: usize,
    best: &mut Best,
    watch: &Watch,
) {
    let mut stride = (best.bound - best.value).div_ceil(FIRST_STRIDE_PARTS);
    let mut previous_work = u64::MAX;
    while best.value.max(watch.outside) < best.bound {
        // If less than a stride would remain, go straight to the incumbent's value: the next pass
        // would repeat nearly all of this one.
        let mut threshold = best.bound.saturating_sub(stride);
        if threshold < best.value + stride {
            threshold = best.value;
        }
        let root = Node::root(cover, relaxation, slots);
        let Ok(work) = pass(root, threshold, best, watch) else {
            return;
        };
        best.bound = threshold.max(best.value);
        stride = match work / previous_work.max(1) {
            ..LEAST_GROWTH => stride + stride.div_ceil(2),
            LEAST_GROWTH..TOO_MUCH_GROWTH => stride,
            _ => stride.div_ceil(2),
        };
        previous_work = work;
    }
}

/// Finds the best lineup above the threshold, if there is one. Returns the work done.
fn pass(root: Node, threshold: u64, best: &mut Best, watch: &Watch) -> Result<u64, Cancelled> {
    let mut stack = vec![root];
    let mut work = 0;
    while let Some(mut node) = stack.pop() {
        watch.show(best.value, best.bound);
        // A node's two children are each at most its size.
        let held: u64 = stack.iter().map(|node| node.cover.bytes()).sum();
        if watch.must_stop() || held + 3 * node.cover.bytes() > watch.memory_limit {
            return Err(Cancelled);
        }
        work += node.cover.work();
        watch.spend(node.cover.work());
        let target = threshold.max(best.value).saturating_sub(node.value);
        node.relaxation
            .improve(&node.cover, target, STEPS, || watch.must_stop());
        node.offer(best);
        // What the picks so far cover is in `best` by now, so this cannot be negative.
        let target = threshold.max(best.value) - node.value;
        if let Some(children) = node.branch(target) {
            stack.extend(children);
        }
    }
    Ok(work)
}

impl Node {
    fn root(cover: &Cover, relaxation: &Relaxation, slots: usize) -> Self {
        let all = Vec::from_iter(0..cover.sets.len());
        let (cover, multipliers) = cover.restrict(&all, None, relaxation.multipliers());
        Self {
            relaxation: Relaxation::new(&cover, slots, multipliers),
            cover,
            slots,
            taken: Vec::new(),
            value: 0,
        }
    }

    /// Completes the picks with the relaxation's sets, and keeps the result if it is the best yet.
    fn offer(&self, best: &mut Best) {
        let sets = self.relaxation.top_sets().iter().copied();
        let value = self.value + self.cover.value(sets.clone());
        if value > best.value {
            best.rows = self.taken_with(sets);
            best.value = value;
        }
    }

    /// Returns two children: one without the set that it branches on, and one with that set picked.
    /// Returns `None` if no lineup below this node can add more than `target`.
    fn branch(&self, target: u64) -> Option<[Self; 2]> {
        let sets = self.cover.sets.len();
        let constraints = &self.cover.constraints;
        let has_taken_all = sets <= self.slots && constraints.is_empty();
        if self.relaxation.bound() <= target || self.slots == 0 || has_taken_all {
            return None;
        }
        // A large set tightens both children. Picking it shrinks many other sets, and excluding it
        // lowers the bound a lot.
        let merit = |set, usage: f32| {
            let size = if usage > 0.0 {
                self.cover.size(set) as f32
            } else {
                0.0
            };
            usage.min(AMPLE_USAGE) * size * size
        };
        let (choice, mut open) = self.relaxation.branch(target, merit)?;
        let without = self.child(&open, None);
        let room = constraints.room_beside(&[choice as u32]);
        open.retain(|&set| room.fits(set as u32));
        Some([without, self.child(&open, Some(choice))])
    }

    /// The rows picked so far, and those of these sets.
    fn taken_with(&self, sets: impl IntoIterator<Item = usize>) -> Vec<u32> {
        let more = sets.into_iter().map(|set| self.cover.sets[set].row);
        self.taken.iter().copied().chain(more).collect()
    }

    fn child(&self, open: &[usize], taken: Option<usize>) -> Self {
        let (cover, multipliers) = self
            .cover
            .restrict(open, taken, self.relaxation.multipliers());
        let slots = self.slots - usize::from(taken.is_some());
        Self {
            relaxation: Relaxation::new(&cover, slots, multipliers),
            cover,
            slots,
            taken: self.taken_with(taken),
            value: self.value + taken.map_or(0, |set| self.cover.size(set)),
        }
    }
}
