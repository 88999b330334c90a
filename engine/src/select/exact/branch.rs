//! Branch and bound.
//!
//! Depth-first search needs little memory but proves nothing until it ends. So it runs in passes: each shows that no
//! lineup beats a *threshold*, which falls from the first bound to the best lineup. A time limit keeps the last pass.

use crate::cancel::Cancelled;
use crate::select::bound::cover::Cover;
use crate::select::bound::lagrangian::Relaxation;

/// Subgradient steps at a node.
const STEPS: u64 = 20;

/// The best lineup known, as rows, and how much better one could be.
pub(in crate::select) struct Best {
    pub(in crate::select) rows: Vec<u32>,
    pub(in crate::select) value: u64,
    pub(in crate::select) bound: u64,
}

/// The picks made so far, and the problem that they leave.
struct Node {
    cover: Cover,
    relaxation: Relaxation,
    slots: usize,
    taken: Vec<u32>,
    value: u64,
}

/// Closes the gap in `best`, unless `stop` ends the search first.
pub(in crate::select) fn prove(
    cover: &Cover,
    relaxation: &Relaxation,
    slots: usize,
    best: &mut Best,
    stop: impl Fn() -> bool,
) {
    let (mut stride, mut previous_work) = ((best.bound - best.value).div_ceil(32), u64::MAX);
    while best.value < best.bound {
        let threshold = best.bound.saturating_sub(stride).max(best.value);
        let (cover, classes) = cover.restrict(&Vec::from_iter(0..cover.sets.len()), None);
        let root = Node {
            relaxation: relaxation.inherit(&cover, slots, &classes),
            cover,
            slots,
            taken: Vec::new(),
            value: 0,
        };
        let Ok(work) = pass(root, threshold, best, &stop) else {
            return;
        };
        best.bound = threshold.max(best.value);
        // Passes that each cost about three times the last waste little.
        stride = match work / previous_work.max(1) {
            0..2 => stride + stride.div_ceil(2),
            2..5 => stride,
            _ => stride.div_ceil(2),
        };
        previous_work = work;
    }
}

/// Finds the best lineup above the threshold, if there is one. Returns the work done.
fn pass(
    root: Node,
    threshold: u64,
    best: &mut Best,
    stop: &impl Fn() -> bool,
) -> Result<u64, Cancelled> {
    let (mut stack, mut work) = (vec![root], 0);
    while let Some(mut node) = stack.pop() {
        if stop() {
            return Err(Cancelled);
        }
        work += node.cover.work();
        node.relaxation.improve(
            &node.cover,
            threshold.max(best.value).saturating_sub(node.value),
            STEPS,
            stop,
        );
        node.offer(best);
        // What the picks so far cover is in `best` by now, so this cannot be negative.
        let target = threshold.max(best.value) - node.value;
        if node.relaxation.bound() <= target
            || node.slots == 0
            || node.cover.sets.len() <= node.slots
        {
            continue;
        }
        let mut open: Vec<_> = (0..node.cover.sets.len())
            .filter(|&set| node.relaxation.bound_with(set) > target)
            .collect();
        let usage = &node.relaxation.usage;
        let Some(&choice) = open.iter().max_by(|&&a, &&b| usage[a].total_cmp(&usage[b])) else {
            continue;
        };
        open.retain(|&set| set != choice);
        stack.extend([node.child(&open, None), node.child(&open, Some(choice))]);
    }
    Ok(work)
}

impl Node {
    /// Completes the picks with the relaxation's sets, and keeps the result if it is the best yet.
    fn offer(&self, best: &mut Best) {
        let sets = self.relaxation.dearest().iter().copied();
        let value = self.value + self.cover.value(sets.clone());
        if value > best.value {
            best.rows = self
                .taken
                .iter()
                .copied()
                .chain(sets.map(|set| self.cover.sets[set].row))
                .collect();
            best.value = value;
        }
    }

    fn child(&self, open: &[usize], taken: Option<usize>) -> Self {
        let (cover, classes) = self.cover.restrict(open, taken);
        let slots = self.slots - usize::from(taken.is_some());
        Self {
            relaxation: self.relaxation.inherit(&cover, slots, &classes),
            cover,
            slots,
            taken: self
                .taken
                .iter()
                .copied()
                .chain(taken.map(|set| self.cover.sets[set].row))
                .collect(),
            value: self.value + self.cover.value(taken),
        }
    }
}
