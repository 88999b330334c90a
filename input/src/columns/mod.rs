//! The kinds of column that cells are gathered into.
//!
//! Each kind has `push`, for the next cell, and `append`, for the next block of rows. Neither
//! fails: a kind flags the cells that it cannot read, and is judged once the table is whole.
//! `collect` keeps one list of columns for each kind, and `kind` tells which a column is.

mod flagged;
mod kind;
mod labels;
mod missing;
pub(crate) mod numbers;
pub(crate) mod phrase;
mod texts;
mod totals;

pub(crate) use flagged::Flagged;
pub use kind::ColumnKind;
pub(crate) use kind::{CellCounts, has_few_values};
pub(crate) use labels::{Label, Labels, has_labels, without_zero_fraction};
pub(crate) use missing::{Codes, Decoded};
pub(crate) use numbers::Numbers;
pub(crate) use texts::Texts;
pub(crate) use totals::{Captions, Totals};
