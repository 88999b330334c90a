//! Accumulators for the kinds of column: `Numbers`, `Labels` (categories or grades) and `Texts`.
//!
//! Each has `push`, for the next cell, and `append`, for the next block of rows. Neither can fail.
//! An accumulator flags the cells that it cannot read, and `read` judges them once the table is
//! complete. `collect` keeps one list of columns for each kind, and `kind` classifies a column by
//! its cells.
//!
//! Blocks are parsed in parallel, so each counts its rows and lines from its own start. The
//! argument `before` of every `append` is the number of rows and lines that precede the block.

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
