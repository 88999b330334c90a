//! Selection from more sets than fit in memory. It keeps a score for every candidate and the sets
//! of a few, and asks its `SetSource` to recount whatever else it needs. It also serves every goal
//! with constraints, however few the sets.
//!
//! The greedy picks, their reasons and their replacements are the same as if every set were held,
//! but the bound may differ. A selection of k picks makes about 3k + 15 requests to the source,
//! most of them about few customers.
//!
//! `steps` connects the parts to the pipeline, and `pool` caches the sets that were fetched. In the
//! order in which they run:
//!
//! 1. `picking` makes the greedy picks, from the lazily updated `gains`.
//! 2. `column_generation` finds the upper bound.
//! 3. `prove` runs the exact search, on the sets that the bound cannot rule out.
//! 4. `replacements` finds each pick's best substitute, with the help of `loss`.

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
