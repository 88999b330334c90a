//! Numbers as people write them: one cell, then a column's convention, then units across files.
//!
//! A *bare* number is one written without a unit.

mod cell;
mod column;
mod digits;
mod distance;
mod doubt;
mod marks;
mod reconcile;
mod units;
mod worded;
mod words;

pub(crate) use cell::is_number;
pub(crate) use column::Numbers;
pub(crate) use distance::read_distance;
pub(crate) use doubt::{Offered, is_money};
pub(crate) use marks::{AttributeContext, MarkContext, settle_marks};
pub(crate) use reconcile::{FileColumn, UnitRules, reconcile};
pub(crate) use words::is_value;
