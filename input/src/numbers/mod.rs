//! Numbers as people write them: one cell, then a column's convention, then units across files.

mod cell;
mod column;
mod marks;
mod reconcile;
mod units;

pub(crate) use cell::{is_gap, is_number};
pub(crate) use column::{Gaps, Numbers};
pub(crate) use marks::{MarkContext, settle_marks};
pub(crate) use reconcile::{Measured, reconcile};
