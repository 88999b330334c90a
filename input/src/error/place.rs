//! Where in a table a cell is.

use std::fmt;

use super::quoted::Quoted;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    /// The 1-based data row, or 0 if that is unknown.
    pub(crate) row: u64,
    /// The 1-based line of the file or row of the sheet, or 0 if that is unknown.
    pub(crate) line: u64,
}

impl Place {
    /// The data row with this 0-based index.
    #[inline]
    pub(crate) fn of_index(index: usize) -> Self {
        Self {
            row: index as u64 + 1,
            line: 0,
        }
    }

    /// The 0-based index of the row, which must be known.
    #[inline]
    pub(crate) fn index(self) -> u32 {
        self.row as u32 - 1
    }

    /// Turns a place within a block into one within the file, given the rows and lines before it.
    pub(crate) fn after(self, before: Place) -> Self {
        let row = match self.row {
            0 => 0,
            row => row + before.row,
        };
        Self {
            row,
            line: self.line + before.line,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self { row: 0, line } => write!(f, "line {line}"),
            Self { row, line } if line == 0 || line == row => write!(f, "row {row}"),
            Self { row, line } => write!(f, "row {row} (line {line})"),
        }
    }
}

/// A cell to show to the user.
#[derive(Clone, Debug)]
pub(crate) struct Example {
    pub(crate) place: Place,
    pub(crate) text: Quoted,
}

impl Example {
    #[cold]
    pub(crate) fn new(place: Place, cell: impl fmt::Display) -> Self {
        Self {
            place,
            text: Quoted::new(&cell.to_string()),
        }
    }

    pub(crate) fn after(self, before: Place) -> Self {
        Self {
            place: self.place.after(before),
            ..self
        }
    }
}

impl fmt::Display for Example {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}", self.text, self.place)
    }
}
