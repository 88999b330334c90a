//! Proves an upper bound on what the best lineup can reach.
//!
//! `certify` is the entry point. It drops the candidates that are too small to matter, and uses
//! `partition` to merge customers into the elements of a `cover`. `lagrangian` explains the bound
//! itself, `descent` takes the subgradient steps that lower it, and `packing` extends it to a
//! budget and to groups.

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
