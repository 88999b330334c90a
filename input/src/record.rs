//! One row of cells, whatever the format.

use std::ops::Range;

/// A cell's text, without the spaces around it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cell<'a> {
    pub(crate) text: &'a str,
    /// The format itself says that this is a number, so a point in it is a decimal point.
    pub(crate) typed: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    /// The 1-based line of the file, or row of the sheet.
    pub(crate) line: u64,
    text: String,
    cells: Vec<(Range<usize>, bool)>,
}

/// A row being read, which may be a view into a file's text.
pub(crate) trait Row {
    fn width(&self) -> usize;

    /// Past the end, an empty cell.
    fn cell(&self, column: usize) -> Cell<'_>;

    /// The width without trailing empty cells.
    #[inline]
    fn used_width(&self) -> usize {
        (0..self.width())
            .rfind(|&column| !self.cell(column).text.is_empty())
            .map_or(0, |last| last + 1)
    }
}

impl Record {
    pub(crate) fn restart(&mut self, line: u64) {
        self.line = line;
        self.text.clear();
        self.cells.clear();
    }

    /// Sets a cell; any skipped before it are empty.
    pub(crate) fn set(&mut self, column: usize, text: &str, typed: bool) {
        self.cells
            .resize(self.cells.len().max(column + 1), (0..0, false));
        let start = self.text.len();
        self.text.push_str(text.trim());
        self.cells[column] = (start..self.text.len(), typed);
    }

    pub(crate) fn copy_of(row: &impl Row, line: u64) -> Self {
        let mut record = Self {
            line,
            ..Self::default()
        };
        (0..row.width())
            .for_each(|column| record.set(column, row.cell(column).text, row.cell(column).typed));
        record
    }
}

impl Row for Record {
    fn width(&self) -> usize {
        self.cells.len()
    }

    fn cell(&self, column: usize) -> Cell<'_> {
        self.cells
            .get(column)
            .map_or_else(Cell::default, |(span, typed)| Cell {
                text: &self.text[span.clone()],
                typed: *typed,
            })
    }
}
