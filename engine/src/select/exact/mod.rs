//! The exact search for the lineup with the most reach.
//!
//! The tabu search in `swaps` first improves the incumbent, because a better incumbent prunes more.
//! It knows no constraints, and is skipped if there are any. The branch and bound in `branch` then
//! proves the incumbent best, or finds a better one. Only a strictly better lineup replaces the
//! incumbent, so a greedy lineup that is already best stays.
//!
//! Nothing here is random, so the result repeats exactly unless a time limit or an interrupt ends
//! the search. With a target reach, the search keeps the length that greedy picking needed, and
//! does not look for a shorter lineup.

mod branch;
mod swaps;

use super::bound::{Best, Relaxed};
use super::watch::Watch;

/// Closes the gap in `best`, unless the watch or its memory limit ends the search first.
pub(super) fn search(relaxed: &Relaxed, slots: usize, best: &mut Best, watch: &Watch) {
    if best.value >= best.bound {
        return;
    }
    if relaxed.cover.constraints.is_empty() {
        swaps::improve(&relaxed.cover, &relaxed.lineup, best, watch);
    }
    branch::prove(&relaxed.cover, &relaxed.relaxation, slots, best, watch);
}
