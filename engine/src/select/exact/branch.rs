//! Branch and bound.
//!
//! Depth-first search needs little memory but proves nothing until it ends. So it runs in passes:
//! each shows that no lineup beats a *threshold*, which falls from the first bound to the best
//! lineup. A time limit keeps the last pass.

use crate::cancel::Cancelled;
use crate::select::bound::{Best, Cover, Instance, Relaxation, Steps};
use crate::select::watch::Watch;

/// Subgradient steps at a node. Few are enough, since it starts from its parent's multipliers.
const STEPS: Steps = Steps::bold(9);
/// A set that the relaxation uses this much is as good to branch on as any that it uses more.
const AMPLE_USAGE: f32 = 0.3;
/// The first pass lowers the bound by one in this many parts of the gap, so that it ends soon.
const FIRST_STRIDE_PARTS: u64 = 32;
/// Passes that each cost about three times the last waste little. Outside these ratios, the stride
/// changes.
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

/// Closes the gap in `best`, unless the watch or its memory limit ends the search first. It
/// proves nothing below the bound on the lineups that it cannot see.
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
        // A pass that leaves less than a stride would be nearly all repeated by the next.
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

    /// The problem without one of its most used sets, and the problem with it taken, unless no lineup here
    /// can add more than `target`.
    fn branch(&self, target: u64) -> Option<[Self; 2]> {
        let sets = self.cover.sets.len();
        let constraints = &self.cover.constraints;
        let has_taken_all = sets <= self.slots && constraints.is_empty();
        if self.relaxation.bound() <= target || self.slots == 0 || has_taken_all {
            return None;
        }
        // A large set takes much from the others if it is picked, and much from the bound if not.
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
