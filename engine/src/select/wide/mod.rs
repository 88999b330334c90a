//! Selection from more sets than fit in memory. It keeps a score for every candidate, and the sets
//! of a few. It also serves every goal with constraints.

mod column_generation;
mod gains;
mod loss;
mod picking;
mod pool;
mod prove;
mod replacements;
mod steps;

pub(super) use self::column_generation::{generations, growth};
pub(super) use self::steps::select;
