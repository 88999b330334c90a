//! One row of cells, whatever the format.

use std::ops::Range;

use super::number::Number;
use super::value::Cell;
use crate::error::{InputError, Problem};
use crate::limits::MAX_CELL_BYTES;

/// A row being read, which may be a view into a file's text.
pub(crate) trait Row {
    fn width(&self) -> usize;

    /// The cell in a column. Past the end of the row, it is empty.
    fn cell(&self, column: usize) -> Cell<'_>;

    fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        (0..self.width()).map(|column| self.cell(column))
    }

    /// Whether its sheet says that it sums up other rows.
    #[inline]
    fn is_total(&self) -> bool {
        false
    }

    #[inline]
    fn is_hidden(&self) -> bool {
        false
    }

    /// The width without trailing empty cells.
    #[inline]
    fn used_width(&self) -> usize {
        (0..self.width())
            .rfind(|&column| !self.cell(column).is_empty())
            .map_or(0, |last| last + 1)
    }
}

/// A row that owns its cells.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    /// The 1-based line of the file, or row of the sheet.
    pub(crate) line: u64,
    pub(crate) is_total: bool,
    pub(crate) is_hidden: bool,
    text: String,
    cells: Vec<Stored>,
}

/// A [`Cell`] whose text is a range of `Record::text`.
#[derive(Clone, Debug)]
enum Stored {
    Text(Range<usize>),
    Literal(Range<usize>),
    Number(Number),
    Dressed(Range<usize>),
}

impl Record {
    /// Empties it for another row, and keeps its memory.
    pub(crate) fn restart(&mut self, line: u64) {
        self.line = line;
        self.text.clear();
        self.cells.clear();
    }

    /// Sets a cell, without the spaces around it. Any skipped before it are empty.
    pub(crate) fn set(&mut self, column: usize, cell: Cell) {
        if column >= self.cells.len() {
            self.cells.resize(column + 1, Stored::Text(0..0));
        }
        self.cells[column] = match cell {
            Cell::Text(text) => Stored::Text(self.store(text)),
            Cell::Literal(text) => Stored::Literal(self.store(text)),
            Cell::Number(number) => Stored::Number(number),
            Cell::Dressed(text) => Stored::Dressed(self.store(text)),
        };
    }

    /// Sets a cell, unless it is too long.
    pub(crate) fn try_set(&mut self, column: usize, cell: Cell) -> Result<(), InputError> {
        if cell.text_bytes() > MAX_CELL_BYTES {
            return Err(Problem::LongCell.on_line(self.line));
        }
        self.set(column, cell);
        Ok(())
    }

    fn store(&mut self, text: &str) -> Range<usize> {
        let start = self.text.len();
        self.text.push_str(text.trim());
        start..self.text.len()
    }
}

impl Row for Record {
    fn width(&self) -> usize {
        self.cells.len()
    }

    fn is_total(&self) -> bool {
        self.is_total
    }

    fn is_hidden(&self) -> bool {
        self.is_hidden
    }

    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        match self.cells.get(column) {
            Some(Stored::Text(range)) => Cell::Text(&self.text[range.clone()]),
            Some(Stored::Literal(range)) => Cell::Literal(&self.text[range.clone()]),
            Some(Stored::Number(number)) => Cell::Number(*number),
            Some(Stored::Dressed(range)) => Cell::Dressed(&self.text[range.clone()]),
            None => Cell::EMPTY,
        }
    }
}
