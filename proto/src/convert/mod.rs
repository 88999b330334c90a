//! Between messages and the engine's types.

mod column;
mod enums;
pub(crate) mod market;
pub(crate) mod pieces;
pub(crate) mod table;
