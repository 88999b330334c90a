//! The values that `--missing` turns into gaps.

use kmac_engine::Decimal;

use super::numbers::{amounts, plain_value};
use crate::cell::{Cell, Row};

/// The `--missing` values that apply to one column.
#[derive(Clone, Default)]
pub(crate) struct Codes {
    /// These match however they are spelled: 99 is also `99.0` and `$99`.
    numbers: Vec<Decimal>,
    words: Vec<String>,
}

impl Codes {
    /// The cell that replaces a code. `Cell::is_gap` recognizes its text.
    pub(crate) const GAP: Cell<'static> = Cell::Text("missing");

    pub(crate) fn add(&mut self, code: &str) {
        match plain_value(Cell::Text(code)) {
            Some(number) => self.numbers.push(number),
            None => self.words.push(code.to_lowercase()),
        }
    }

    pub(crate) fn has(&self, cell: Cell) -> bool {
        let mut amounts = amounts(cell).into_iter().flatten();
        amounts.any(|amount| self.numbers.contains(&amount))
            || (!self.words.is_empty() && self.words.contains(&cell.text().to_lowercase()))
    }
}

/// A view of a row in which the codes read as gaps. `codes` is indexed by column.
pub(crate) struct Decoded<'a, R> {
    pub(crate) row: &'a R,
    pub(crate) codes: &'a [Codes],
}

impl<R: Row> Row for Decoded<'_, R> {
    fn width(&self) -> usize {
        self.row.width()
    }

    fn cell(&self, column: usize) -> Cell<'_> {
        let cell = self.row.cell(column);
        match self.codes.get(column) {
            Some(codes) if codes.has(cell) => Codes::GAP,
            _ => cell,
        }
    }
}
