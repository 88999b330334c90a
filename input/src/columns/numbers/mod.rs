//! Numbers as people write them: one cell, then a column's convention, then units across files.
//!
//! A *bare* number is one written without a unit.

mod amount;
mod cell;
mod column;
mod digits;
mod doubt;
mod groups;
mod known;
mod lists;
mod marks;
mod named;
mod plausible;
mod reconcile;
mod singles;
mod units;
mod worded;
mod words;
mod written;

pub use amount::read_amount;
pub(crate) use amount::read_distance;
pub(crate) use cell::{amounts, in_thousands, is_number, plain_value, shown_as, unit_of};
pub(crate) use column::Numbers;
pub(crate) use doubt::{Usual, is_money};
pub(crate) use groups::{FileColumn, UnitRules};
pub(crate) use lists::{are_pairs, grouped_list};
pub(crate) use marks::{AttributeContext, MarkContext, settle_marks};
pub(crate) use named::{is_known_unit, stem, unit_among};
pub(crate) use reconcile::reconcile;
pub(crate) use singles::narrow_singles;
pub(crate) use words::is_value;
