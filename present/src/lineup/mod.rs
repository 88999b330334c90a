//! A lineup, in each format.

pub(crate) mod csv;
pub(crate) mod json;
pub(crate) mod table;
mod validation;
