//! Searches for the best lineup: exchanges find a good one, and branch and bound proves or betters
//! it.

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
