//! Named rows of numbers: the form in which products, customers and candidates arrive.

use super::column::Column;
use super::ids::Ids;

/// The most rows in one table.
pub const MAX_ROWS: usize = 2_000_000_000;

/// Columns of equal length, and a distinct id for each row.
#[derive(Clone, Debug, Default)]
pub struct Table {
    ids: Ids,
    columns: Vec<(String, Column)>,
}

/// Why columns and ids make no [`Table`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum TableError {
    #[error("column {column:?} has {found} values for {rows} rows")]
    Ragged {
        column: String,
        found: usize,
        rows: usize,
    },
    #[error("two columns are named {0:?}")]
    RepeatedColumn(String),
    /// The rows count from 0.
    #[error("rows {} and {} both have the id {id:?}", first + 1, second + 1)]
    RepeatedId {
        id: String,
        first: usize,
        second: usize,
    },
    #[error("a table holds at most {MAX_ROWS} rows")]
    TooManyRows,
}

impl Table {
    /// Checks that the parts fit together.
    pub fn new(ids: Ids, columns: Vec<(String, Column)>) -> Result<Self, TableError> {
        if ids.len() > MAX_ROWS {
            return Err(TableError::TooManyRows);
        }
        for (position, (name, column)) in columns.iter().enumerate() {
            if column.len() != ids.len() {
                return Err(TableError::Ragged {
                    column: name.clone(),
                    found: column.len(),
                    rows: ids.len(),
                });
            }
            if columns[..position].iter().any(|(other, _)| other == name) {
                return Err(TableError::RepeatedColumn(name.clone()));
            }
        }
        match ids.first_repeat() {
            Some((first, second)) => Err(TableError::RepeatedId {
                id: ids.get(first).into_owned(),
                first,
                second,
            }),
            None => Ok(Self { ids, columns }),
        }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// The rows' ids.
    pub fn ids(&self) -> &Ids {
        &self.ids
    }

    /// The columns with their names.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&str, &Column)> {
        self.columns
            .iter()
            .map(|(name, column)| (name.as_str(), column))
    }

    /// The column with exactly this name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns()
            .find_map(|(other, column)| (other == name).then_some(column))
    }

    /// Removes the column with exactly this name.
    pub fn take_column(&mut self, name: &str) -> Option<Column> {
        let position = self.columns.iter().position(|(other, _)| other == name)?;
        Some(self.columns.remove(position).1)
    }

    /// A copy of some 0-based rows, which must exist and be distinct.
    pub fn select(&self, rows: &[u32]) -> Self {
        let pick = |column: &Column| rows.iter().map(|&row| column.get(row as usize)).collect();
        Self {
            ids: rows.iter().map(|&row| self.ids.get(row as usize)).collect(),
            columns: self
                .columns
                .iter()
                .map(|(name, column)| (name.clone(), pick(column)))
                .collect(),
        }
    }

    pub(crate) fn into_ids(self) -> Ids {
        self.ids
    }
}
