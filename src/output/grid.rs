//! Rows and columns, aligned for a terminal or as CSV.

use std::io::{self, Write};

use kmac_report::words::shorten;
use unicode_width::UnicodeWidthStr;

use super::csv::csv_row;
use crate::terminal::printable;

pub(crate) struct Grid {
    /// The header comes first.
    rows: Vec<Vec<String>>,
    /// The columns of words, which align left. Numbers align right.
    words: Vec<usize>,
}

impl Grid {
    pub(crate) fn new<S: ToString>(header: impl IntoIterator<Item = S>, words: &[usize]) -> Self {
        Self {
            rows: vec![header.into_iter().map(|name| name.to_string()).collect()],
            words: words.to_vec(),
        }
    }

    pub(crate) fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    pub(crate) fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        for row in &self.rows {
            csv_row(out, row)?;
        }
        Ok(())
    }

    pub(crate) fn write_table(&self, out: &mut impl Write) -> io::Result<()> {
        let mut widths = vec![0; self.rows[0].len()];
        for row in &self.rows {
            for (column, (cell, width)) in row.iter().zip(&mut widths).enumerate() {
                *width = self.shown(column, cell).width().max(*width);
            }
        }
        for row in &self.rows {
            let mut line = String::new();
            for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
                let cell = self.shown(column, cell);
                let padding = " ".repeat(width - cell.width());
                if self.words.contains(&column) {
                    line.extend([&cell, &padding, "  "]);
                } else {
                    line.extend([&padding, &cell, "  "]);
                }
            }
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }

    /// The last column may be long, since nothing has to line up after it.
    fn shown(&self, column: usize, cell: &str) -> String {
        if column + 1 < self.rows[0].len() {
            printable(&shorten(cell)).into_owned()
        } else {
            printable(cell).into_owned()
        }
    }
}
