//! The vector code of kmac's engine: packed trees, and one candidate's search in them.
//!
//! It is a crate so that it is a codegen unit of its own. The search is quicker when it is optimized
//! as a whole, and its copies are slow to compile, which a change to the engine need not wait for.
//! No release promises any of it to others.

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
