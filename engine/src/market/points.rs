//! A market's rows on its grids.

use crate::data::{Ids, Integers};

/// Rows of a market, one column of grid steps per attribute.
#[derive(Debug)]
pub(crate) struct Points {
    pub(crate) ids: Ids,
    pub(crate) columns: Vec<Integers>,
}

impl Points {
    /// Rows with no columns yet.
    pub(super) fn new(ids: Ids) -> Self {
        Self {
            ids,
            columns: Vec::new(),
        }
    }

    /// Some of the rows, numbered anew.
    pub(crate) fn select(&self, rows: &[u32]) -> Self {
        Self {
            ids: Ids::numbered(rows.len()),
            columns: self.columns.iter().map(|all| all.select(rows)).collect(),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.ids.bytes() + self.columns.iter().map(Integers::bytes).sum::<usize>()
    }

    pub(crate) fn len(&self) -> usize {
        self.ids.len()
    }

    /// A row in half steps, the unit that candidates are placed in.
    #[inline]
    pub(crate) fn point(&self, row: usize) -> impl Iterator<Item = i64> {
        self.columns.iter().map(move |column| 2 * column.get(row))
    }
}
