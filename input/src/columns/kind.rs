//! Classifies a column by counting its cells of each sort. Every step of a read uses these rules.

use std::collections::HashSet;

use kmac_engine::Categories;

use super::numbers::Numbers;
use crate::cell::{Record, Row};
use crate::names::is_label;

/// A column of text with more distinct values in the sample holds descriptions, not categories.
const MAX_CATEGORIES: usize = 20;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnKind {
    /// Mostly numbers: it can be an attribute.
    Number,
    /// Its name marks it as an id, an index or a label.
    Label,
    /// Mostly text.
    Text,
    /// Nothing but gaps.
    Empty,
    /// Numbers with limits, ranges or `any` among them, as customers give.
    Wishes,
    /// Numbers, some or all of which are `Unlimited`.
    Unlimited,
    /// Mostly yes and no, or true and false.
    YesNo,
}

impl ColumnKind {
    /// The kind once the column's name is considered: a name such as `id` makes it a `Label`.
    pub(crate) fn named(self, name: &str) -> Self {
        if self != Self::Empty && is_label(name) {
            Self::Label
        } else {
            self
        }
    }

    /// Whether most of the column's cells are numbers, `Unlimited` or wishes.
    pub(crate) fn is_quantity(self) -> bool {
        matches!(self, Self::Number | Self::Wishes | Self::Unlimited)
    }
}

/// How many cells of each sort a column has.
#[derive(Clone, Copy)]
pub(crate) struct CellCounts {
    /// All but the gaps.
    pub(crate) filled: usize,
    pub(crate) numbers: usize,
    pub(crate) unlimited: usize,
    pub(crate) truths: usize,
    /// Limits and ranges.
    pub(crate) limits: usize,
    pub(crate) any: usize,
}

impl CellCounts {
    /// Counts one column of the sampled rows, before the whole table is read.
    pub(crate) fn of_sample(rows: &[Record], column: usize) -> Self {
        Numbers::of_sample(rows, column).cell_counts()
    }

    pub(crate) fn kind(self) -> ColumnKind {
        // `any` fits a column of any kind.
        let telling = self.filled - self.any;
        if self.filled == 0 {
            ColumnKind::Empty
        } else if 2 * (self.numbers + self.unlimited + self.limits) < telling {
            if 2 * (self.numbers + self.truths) >= telling && self.truths > 0 {
                ColumnKind::YesNo
            } else {
                ColumnKind::Text
            }
        } else if self.limits + self.any > 0 {
            ColumnKind::Wishes
        } else if self.unlimited > 0 {
            ColumnKind::Unlimited
        } else {
            ColumnKind::Number
        }
    }

    /// Whether the column can be an attribute without being named in an option. It needs a number,
    /// and at least half of its filled cells must be numbers or `Unlimited`. Limits, ranges and
    /// yes/no do not count, since codes and periods such as `10-12` look like ranges.
    pub(crate) fn is_attribute(self) -> bool {
        self.numbers > 0 && 2 * (self.numbers + self.unlimited) >= self.filled
    }
}

/// Whether a column's values are few, and most of them repeat.
pub(crate) fn has_few_values(sample: &[Record], column: usize) -> bool {
    let cells = sample.iter().map(|row| row.cell(column));
    let keys: Vec<_> = cells
        .filter(|cell| !cell.is_gap())
        .map(|cell| Categories::key(&cell.text()))
        .collect();
    let distinct = keys.iter().collect::<HashSet<_>>().len();
    distinct <= MAX_CATEGORIES && 2 * distinct <= keys.len()
}
