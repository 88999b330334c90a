//! Gathers a column as text: ids, or a column to filter by.

use std::fmt::Write;

use kmac_engine::Ids;

use super::flagged::Flagged;
use crate::cell::{Cell, Number};
use crate::error::Place;

#[derive(Default)]
pub(crate) struct Texts {
    pub(crate) values: Ids,
    /// Empty cells and nulls. `NA` may well be a name.
    pub(crate) gaps: Flagged,
    /// Saves an allocation for each number.
    printed: String,
}

impl Texts {
    #[inline(always)]
    pub(crate) fn push(&mut self, cell: Cell, place: Place) {
        match cell {
            Cell::Text(text @ "") | Cell::Literal(text @ ("" | "null")) => {
                self.gaps.push(place, text);
                self.values.push(text);
            }
            Cell::Text(text) | Cell::Literal(text) => self.values.push(text),
            Cell::Number(number) => self.push_number(number),
        }
    }

    fn push_number(&mut self, number: Number) {
        self.printed.clear();
        // Writing to a string cannot fail.
        _ = write!(self.printed, "{number}");
        self.values.push(&self.printed);
    }

    /// Adds the block that follows `before`.
    pub(crate) fn append(&mut self, block: Self, before: Place) {
        self.values.append(&block.values);
        self.gaps.append(block.gaps, before);
    }
}
