//! Gathers a column as text: ids, or a column to filter by.

use std::fmt::Write;

use kmac_engine::Ids;

use super::flagged::Flagged;
use crate::cell::{Cell, Number};
use crate::error::Place;

#[derive(Default)]
pub(crate) struct Texts {
    pub(crate) values: Ids,
    /// Only empty cells, nulls and NaN are gaps here, since `NA` may well be a name.
    pub(crate) gaps: Flagged,
    /// A reused buffer for printing numbers.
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

    /// Stores a gap as the empty text, as CSV has it, whether its format spells it `null` or `NaN`.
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
