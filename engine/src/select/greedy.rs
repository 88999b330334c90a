//! kGSA, the paper's Algorithm 3, evaluated lazily.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::sets::Sets;
use crate::cancel::{Cancel, Cancelled};
use crate::data::{InfluenceSet, Weights};

/// The weight that `set` adds to `covered`.
pub(super) fn gain(set: &InfluenceSet, covered: &InfluenceSet, weights: &Weights) -> u64 {
    if weights.is_weighted() {
        weights.sum(&(set - covered))
    } else {
        set.difference_len(covered)
    }
}

/// Rows in the order picked, and the weight that they reach.
pub(super) struct Picked {
    pub(super) rows: Vec<u32>,
    pub(super) reach: u64,
}

/// Picks `first`, then from `rows` by largest gain, until `enough(picks, reach)` or none is left.
///
/// Gains only shrink, so the heap holds upper bounds, and a candidate whose fresh gain is still on
/// top is the best.
pub(super) fn greedy(
    sets: &mut dyn Sets,
    weights: &Weights,
    first: &[u32],
    rows: &[u32],
    enough: &dyn Fn(usize, u64) -> bool,
    cancel: &Cancel,
) -> Result<Picked, Cancelled> {
    let mut picks = first.to_vec();
    let mut covered = InfluenceSet::new();
    for &row in first {
        while sets.pending(row).is_some() {
            cancel.check()?;
            sets.refine(row);
        }
        covered |= &sets.known()[row as usize];
    }
    let mut reach = weights.sum(&covered);
    let mut heap: BinaryHeap<_> = rows.iter().map(|&row| (u64::MAX, Reverse(row))).collect();
    while !enough(picks.len(), reach) {
        cancel.check()?;
        let Some((stale, Reverse(row))) = heap.pop() else {
            break;
        };
        let set = &sets.known()[row as usize];
        let pending = sets.pending(row);
        let bound = gain(set, &covered, weights) + pending.unwrap_or(0);
        if bound == stale && pending.is_none() {
            covered |= set;
            reach += bound;
            picks.push(row);
            continue;
        }
        if bound == stale {
            sets.refine(row);
        }
        heap.push((bound, Reverse(row)));
    }
    Ok(Picked { rows: picks, reach })
}
