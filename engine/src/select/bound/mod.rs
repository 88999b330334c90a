//! Proves how much the best lineup can reach.

mod certify;
mod cover;
mod lagrangian;
mod packing;
mod partition;

pub(super) use self::certify::{Best, Problem, Relaxed};
pub(super) use self::cover::Cover;
pub(super) use self::lagrangian::Relaxation;
pub(super) use self::packing::Packing;
