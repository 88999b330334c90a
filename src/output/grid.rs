//! Rows and columns, aligned for a terminal or as CSV.

use std::io::{self, Write};

use kmac_report::words::shorten;
use unicode_width::UnicodeWidthStr;

use super::csv_row;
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
        self.rows.iter().try_for_each(|row| csv_row(out, row))
    }

    pub(crate) fn write_table(&self, out: &mut impl Write) -> io::Result<()> {
        let last = self.rows[0].len() - 1;
        // The last column may be long, since nothing has to line up after it.
        let shown = |column: usize, cell: &str| {
            printable(&if column < last {
                shorten(cell)
            } else {
                cell.to_owned()
            })
            .into_owned()
        };
        let mut widths = vec![0; last + 1];
        for row in &self.rows {
            widths
                .iter_mut()
                .zip(row)
                .enumerate()
                .for_each(|(column, (width, cell))| {
                    *width = shown(column, cell).width().max(*width)
                });
        }
        for row in &self.rows {
            let mut line = String::new();
            for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
                let cell = shown(column, cell);
                let padding = " ".repeat(width - cell.width());
                line.extend(if self.words.contains(&column) {
                    [&cell, &padding, "  "]
                } else {
                    [&padding, &cell, "  "]
                });
            }
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
