//! Between messages and the engine's types.

mod enums;
pub(crate) mod market;
pub(crate) mod table;
