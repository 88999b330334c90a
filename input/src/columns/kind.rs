//! Decides what kind of column something is. Every step of a read asks here.

use super::numbers::{Numbers, is_number};
use crate::cell::{Record, Row};
use crate::names::is_label;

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
}

impl ColumnKind {
    /// By the cells of some rows alone, before the table is read.
    pub(crate) fn of_sample(rows: &[Record], column: usize) -> Self {
        let mut filled = 0;
        let mut numbers = 0;
        for row in rows {
            let cell = row.cell(column);
            if !cell.is_gap() {
                filled += 1;
                numbers += usize::from(is_number(cell));
            }
        }
        Self::of_counts(numbers, filled)
    }

    /// By all its cells alone.
    pub(crate) fn of_cells(column: &Numbers) -> Self {
        let filled = column.values.len() - column.gaps.rows.len();
        Self::of_counts(filled - column.bad.rows.len(), filled)
    }

    /// What a column of such cells is under this name.
    pub(crate) fn named(self, name: &str) -> Self {
        if self != Self::Empty && is_label(name) {
            Self::Label
        } else {
            self
        }
    }

    /// Whether such a column is taken as an attribute without being asked for.
    pub(crate) fn is_attribute(self) -> bool {
        self == Self::Number
    }

    fn of_counts(numbers: usize, filled: usize) -> Self {
        if filled == 0 {
            Self::Empty
        } else if 2 * numbers >= filled {
            Self::Number
        } else {
            Self::Text
        }
    }
}
