//! Keeps the wanted cells of each row, and nothing else of the file.

use kmac_engine::{Ids, MAX_ROWS};

use crate::error::{InputError, Place, Problem};
use crate::numbers::{Gaps, Numbers};
use crate::record::{Cell, Row};

/// Which columns to keep, by position.
pub(crate) struct Wanted {
    pub(crate) numbers: Vec<usize>,
    pub(crate) texts: Vec<usize>,
    /// Rows may have no filled cell past this many.
    pub(crate) width: usize,
    /// In delimited text, where a cell lost or gained shifts the rest, rows have at least this many cells…
    pub(crate) least_width: usize,
    /// …and at most this many, empty ones included.
    pub(crate) most_width: usize,
    /// Whether a row of empty cells is spacing rather than data.
    pub(crate) skips_blank_rows: bool,
}

impl Wanted {
    /// Whether every column is kept, as numbers.
    pub(crate) fn is_all_numbers(&self) -> bool {
        self.texts.is_empty() && self.numbers.len() == self.width && self.width > 0
    }

    pub(crate) fn has(&self, column: usize) -> bool {
        self.numbers.contains(&column) || self.texts.contains(&column)
    }
}

pub(crate) struct Collector {
    pub(crate) rows: usize,
    pub(crate) numbers: Vec<Numbers>,
    pub(crate) texts: Vec<(Ids, Gaps)>,
    /// The rows whose first cell calls them a total.
    pub(crate) totals: Gaps,
}

impl Collector {
    pub(crate) fn new(wanted: &Wanted) -> Self {
        Self {
            rows: 0,
            totals: Gaps::default(),
            numbers: wanted.numbers.iter().map(|_| Numbers::default()).collect(),
            texts: wanted.texts.iter().map(|_| Default::default()).collect(),
        }
    }

    #[inline]
    pub(crate) fn add(
        &mut self,
        wanted: &Wanted,
        row: &impl Row,
        line: u64,
    ) -> Result<(), InputError> {
        let (place, used) = (
            Place {
                row: self.rows as u64 + 1,
                line,
            },
            row.used_width(),
        );
        if used == 0 && wanted.skips_blank_rows {
            return Ok(());
        }
        if used > wanted.width || !(wanted.least_width..=wanted.most_width).contains(&row.width()) {
            return Err(Problem::Ragged {
                found: if used > wanted.width {
                    used
                } else {
                    row.width()
                },
                expected: wanted.width,
            }
            .at(place));
        }
        self.numbers
            .iter_mut()
            .zip(&wanted.numbers)
            .for_each(|(numbers, &column)| numbers.push(row.cell(column), place));
        for ((texts, gaps), &column) in self.texts.iter_mut().zip(&wanted.texts) {
            let cell = row.cell(column);
            if cell.text.is_empty() || (cell.typed && cell.text == "null") {
                gaps.push(place, cell.text);
            }
            texts.push(cell.text);
        }
        if let label @ Cell { typed: false, .. } = row.cell(0)
            && label
                .text
                .ends_with(|c: char| c.is_ascii_alphabetic() || c == ':')
            && ["total", "totals", "grand total", "sum", "average"]
                .iter()
                .any(|word| word.eq_ignore_ascii_case(label.text.trim_end_matches(':')))
        {
            self.totals.push(place, label.text);
        }
        self.rows += 1;
        self.check_size()
    }

    /// Whether every column's last number had no unit, so that more such need no bookkeeping.
    pub(crate) fn is_bare(&self) -> bool {
        self.numbers.iter().all(|numbers| numbers.bare)
    }

    /// Adds rows given by the file's column, while [`is_bare`](Self::is_bare).
    pub(crate) fn add_whole_numbers(&mut self, columns: &[Vec<i32>], positions: &[usize]) {
        self.numbers
            .iter_mut()
            .zip(positions)
            .for_each(|(numbers, &column)| numbers.values.extend_whole(&columns[column]));
        self.rows += columns[0].len();
    }

    /// Adds the block that follows `before`.
    pub(crate) fn append(&mut self, block: Self, before: Place) -> Result<(), InputError> {
        self.numbers
            .iter_mut()
            .zip(block.numbers)
            .for_each(|(numbers, more)| numbers.append(more, before));
        for ((texts, gaps), (more, more_gaps)) in self.texts.iter_mut().zip(block.texts) {
            texts.append(&more);
            gaps.append(more_gaps, before);
        }
        self.totals.append(block.totals, before);
        self.rows += block.rows;
        self.check_size()
    }

    #[inline]
    fn check_size(&self) -> Result<(), InputError> {
        if self.rows > MAX_ROWS {
            Err(Problem::TooManyRows.into())
        } else {
            Ok(())
        }
    }
}
