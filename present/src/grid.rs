//! Rows and columns, aligned for a terminal or as CSV.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::csv::csv_row;
use crate::printable;
use crate::words::shorten;

pub struct Grid {
    /// The header comes first.
    pub rows: Vec<Vec<String>>,
    /// The columns of words, which align left. Numbers align right.
    pub words: Vec<usize>,
}

impl Grid {
    pub fn new<S: ToString>(header: impl IntoIterator<Item = S>, words: &[usize]) -> Self {
        Self {
            rows: vec![header.into_iter().map(|name| name.to_string()).collect()],
            words: words.to_vec(),
        }
    }

    pub fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        for row in &self.rows {
            csv_row(out, row)?;
        }
        Ok(())
    }

    pub fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut columns = Columns::new(&self.rows[0], &self.words);
        for row in &self.rows[1..] {
            columns.fit(row);
        }
        for row in &self.rows {
            columns.write(out, row)?;
        }
        Ok(())
    }
}

/// The layout of a table, for rows that are too many to hold.
pub(super) struct Columns {
    widths: Vec<usize>,
    words: Vec<usize>,
}

impl Columns {
    pub(super) fn new(header: &[impl AsRef<str>], words: &[usize]) -> Self {
        let mut columns = Self {
            widths: vec![0; header.len()],
            words: words.to_vec(),
        };
        columns.fit(header);
        columns
    }

    /// Widens the columns to hold these cells. A last column of words needs no fitting.
    pub(super) fn fit(&mut self, row: &[impl AsRef<str>]) {
        for (column, cell) in row.iter().enumerate().take(self.widths.len()) {
            let width = self.shown(column, cell.as_ref()).width();
            self.widths[column] = self.widths[column].max(width);
        }
    }

    pub(super) fn write(&self, out: &mut dyn Write, row: &[impl AsRef<str>]) -> io::Result<()> {
        let mut line = String::new();
        for (column, (cell, width)) in row.iter().zip(&self.widths).enumerate() {
            let cell = self.shown(column, cell.as_ref());
            let padding = " ".repeat(width.saturating_sub(cell.width()));
            if self.words.contains(&column) {
                line.extend([&cell, &padding, "  "]);
            } else {
                line.extend([&padding, &cell, "  "]);
            }
        }
        writeln!(out, "{}", line.trim_end())
    }

    /// The last column may be long, since nothing has to line up after it.
    fn shown(&self, column: usize, cell: &str) -> String {
        if column + 1 < self.widths.len() {
            printable(&shorten(cell)).into_owned()
        } else {
            printable(cell).into_owned()
        }
    }
}
