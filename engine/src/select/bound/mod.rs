//! Proves how much the best lineup can reach.

pub(super) mod certify;
pub(super) mod cover;
pub(super) mod lagrangian;
mod partition;
