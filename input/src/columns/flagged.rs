//! The cells of a column that need attention later, such as its gaps.

use std::fmt::Display;

use crate::error::{Example, Place};

#[derive(Default)]
pub(crate) struct Flagged {
    /// 0-based and ascending.
    pub(crate) rows: Vec<u32>,
    /// The place and text of the first few cells, for messages.
    pub(crate) examples: Vec<Example>,
}

impl Flagged {
    /// As many cells as one message shows.
    pub(crate) const MAX_EXAMPLES: usize = 3;

    pub(crate) fn push(&mut self, place: Place, cell: impl Display) {
        self.push_as(place.index(), place, cell);
    }

    /// Lists a row, unless it is the last one listed.
    pub(crate) fn push_once(&mut self, place: Place, cell: impl Display) {
        if self.rows.last() != Some(&place.index()) {
            self.push(place, cell);
        }
    }

    /// Lists a cell under `index` instead of its row number.
    pub(crate) fn push_as(&mut self, index: u32, place: Place, cell: impl Display) {
        self.rows.push(index);
        if self.examples.len() < Self::MAX_EXAMPLES {
            self.examples.push(Example::new(place, cell));
        }
    }

    /// Appends the block that follows `before`.
    pub(crate) fn append(&mut self, block: Self, before: Place) {
        self.append_from(before.row as u32, block, before);
    }

    /// Appends a block, adding `first` to each of its indexes.
    pub(crate) fn append_from(&mut self, first: u32, block: Self, before: Place) {
        self.rows.extend(block.rows.iter().map(|row| row + first));
        for example in block.examples {
            self.examples.push(example.after(before));
        }
        self.examples.truncate(Self::MAX_EXAMPLES);
    }

    pub(crate) fn contains(&self, row: usize) -> bool {
        self.rows.binary_search(&(row as u32)).is_ok()
    }
}
