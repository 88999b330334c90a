//! Searches for the best lineup.

pub(super) mod branch;
pub(super) mod swaps;
