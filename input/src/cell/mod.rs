//! Cells and rows, as every format hands them over.

mod float;
mod number;
mod record;
mod value;

pub(crate) use number::Number;
pub(crate) use record::{Record, Row};
pub(crate) use value::{Cell, list_literal};
