//! Proves how much the best lineup can reach.

mod certify;
mod cover;
mod descent;
mod lagrangian;
mod packing;
mod partition;

pub(super) use self::certify::{Best, Problem, Relaxed};
pub(super) use self::cover::Cover;
pub(crate) use self::lagrangian::{Instance, PLACES, Relaxation, Steps, step_work};
pub(super) use self::packing::Packing;
pub(super) use self::partition::Partition;
