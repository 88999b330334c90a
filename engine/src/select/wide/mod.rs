//! Selection from more sets than fit in memory. It keeps a score for every candidate, and the sets
//! of a few. It also serves every goal with constraints.

mod gains;
mod loss;
mod picking;
mod pool;
mod prices;
mod prove;
mod replacements;
mod steps;

pub(super) use self::prices::{generations, growth};
pub(super) use self::steps::select;
