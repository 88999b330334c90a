//! Searches for the best lineup: exchanges find a good one, and branch and bound proves or betters
//! it.

mod branch;
mod swaps;

use super::bound::{Best, Relaxed};

/// Closes the gap in `best`, unless `stop` ends the search first.
pub(super) fn search(relaxed: &Relaxed, slots: usize, best: &mut Best, stop: impl Fn() -> bool) {
    if best.value >= best.bound {
        return;
    }
    swaps::improve(&relaxed.cover, &relaxed.lineup, best, &stop);
    branch::prove(&relaxed.cover, &relaxed.relaxation, slots, best, &stop);
}
