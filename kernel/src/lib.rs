//! The vector code of kmac's engine: packed trees, and one candidate's search in them.
//!
//! This is a separate crate so that it is a separate codegen unit. The search runs faster when it
//! is optimized as a whole, and its specialized copies are slow to compile, so a change to the
//! engine should not rebuild them. The crate's API is internal and may change in any release.
//!
//! Coordinates are integers in *half steps*: twice the value on the market's grid, so that a
//! candidate can lie between two grid values.

#![allow(missing_docs, reason = "only the engine uses it")]

mod by_candidate;
mod compiled;
mod dominance;
mod integers;
pub mod tree;
pub mod vector;
mod work;

pub use self::by_candidate::Scratch;
pub use self::compiled::Compiled;
pub use self::dominance::{beats, window};
pub use self::integers::Integers;
pub use self::work::{Step, Work};

/// The most attributes in one market.
pub const MAX_ATTRIBUTES: usize = 32;
