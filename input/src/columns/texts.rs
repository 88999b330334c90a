//! Gathers a column as text: ids, or a column to filter by.

use std::fmt::Write;

use kmac_engine::Ids;

use super::flagged::Flagged;
use crate::cell::{Cell, Number};
use crate::error::Place;

#[derive(Default)]
pub(crate) struct Texts {
    pub(crate) values: Ids,
    /// Empty cells, nulls and NaN. `NA` may well be a name.
    pub(crate) gaps: Flagged,
    /// Saves an allocation for each number.
    printed: String,
}

impl Texts {
    #[inline(always)]
    pub(crate) fn push(&mut self, cell: Cell, place: Place) {
        match cell {
            Cell::Text(text @ "") | Cell::Literal(text @ ("" | "null")) => {
                self.push_gap(text, place)
            }
            Cell::Number(number) if number.is_nan() => self.push_gap("NaN", place),
            Cell::Text(text) | Cell::Literal(text) => self.values.push(text),
            Cell::Number(number) => self.push_number(number),
            Cell::Dressed(_) => self.values.push(&cell.text()),
        }
    }

    /// However its format spells it, it is what an empty cell is in CSV.
    fn push_gap(&mut self, spelling: &str, place: Place) {
        self.gaps.push(place, spelling);
        self.values.push("");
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
