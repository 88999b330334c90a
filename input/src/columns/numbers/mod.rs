//! Reads numbers as people write them, with thousands marks, currencies and units.
//!
//! One cell often cannot be read alone: `1,299` is 1.299 or 1299, and `1.2` may be in kilograms or
//! in grams. So the work has three stages. Read the files in this order:
//!
//! 1. `cell` and `digits` parse one cell into a provisional value, the text of its unit, and
//!    evidence about the decimal mark. `words` and `worded` handle `Unlimited`, yes/no and wishes.
//!    `column` accumulates the results.
//! 2. Once a column is complete, `singles` undoes float widening, and `marks` decides the decimal
//!    mark. `lists` and `doubt` look for reasons to refuse that decision.
//! 3. `reconcile` converts an attribute's columns in all the files to one unit. `groups` and
//!    `plausible` serve it. `written`, `units`, `named` and `known` parse the units themselves.
//!
//! A *bare* number is one written without a unit. An *ambiguous* cell is one like `1,299`, whose
//! single mark could be a decimal mark or a thousands mark.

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
