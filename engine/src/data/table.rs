//! Named rows: the form in which products, customers and candidates arrive.

use super::categories::Categories;
use super::column::Column;
use super::ids::Ids;
use super::wish::Wishes;

/// The most rows in one table.
pub const MAX_ROWS: usize = 2_000_000_000;

/// A column of any kind.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Cells {
    /// A number in each row.
    Numbers(Column),
    /// A wish in each row. Only customers have these.
    Wishes(Wishes),
    /// Names in each row.
    Categories(Categories),
}

impl Cells {
    /// The number of rows.
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(column) => column.len(),
            Self::Wishes(column) => column.len(),
            Self::Categories(column) => column.len(),
        }
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A copy of some 0-based rows, which must exist.
    pub fn select(&self, rows: &[u32]) -> Self {
        let each = rows.iter().map(|&row| row as usize);
        match self {
            Self::Numbers(column) => Self::Numbers(column.select(rows)),
            Self::Wishes(column) => Self::Wishes(each.map(|row| column.get(row)).collect()),
            Self::Categories(column) => Self::Categories(each.map(|row| column.get(row)).collect()),
        }
    }
}

/// Columns of equal length, and a distinct id for each row.
#[derive(Clone, Debug, Default)]
pub struct Table {
    ids: Ids,
    columns: Vec<(String, Cells)>,
}

/// Why columns and ids cannot form a [`Table`].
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
    /// A table of numbers. Checks that the parts fit together.
    pub fn new(ids: Ids, columns: Vec<(String, Column)>) -> Result<Self, TableError> {
        let cells = |(name, column)| (name, Cells::Numbers(column));
        Self::from_cells(ids, columns.into_iter().map(cells).collect())
    }

    /// A table with columns of any kind. Checks that the parts fit together.
    pub fn from_cells(ids: Ids, columns: Vec<(String, Cells)>) -> Result<Self, TableError> {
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

    /// The columns with their names, whatever their kind.
    pub fn all_cells(&self) -> impl ExactSizeIterator<Item = (&str, &Cells)> {
        let named = self.columns.iter();
        named.map(|(name, cells)| (name.as_str(), cells))
    }

    /// The column with exactly this name, whatever its kind.
    pub fn cells(&self, name: &str) -> Option<&Cells> {
        self.all_cells()
            .find_map(|(other, cells)| (other == name).then_some(cells))
    }

    /// Removes the column with exactly this name, whatever its kind.
    pub fn take_cells(&mut self, name: &str) -> Option<Cells> {
        let position = self.columns.iter().position(|(other, _)| other == name)?;
        Some(self.columns.remove(position).1)
    }

    /// The columns of numbers, with their names.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&str, &Column)> {
        let mut numbers = Vec::new();
        for (name, cells) in self.all_cells() {
            if let Cells::Numbers(column) = cells {
                numbers.push((name, column));
            }
        }
        numbers.into_iter()
    }

    /// The column of numbers with exactly this name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        match self.cells(name)? {
            Cells::Numbers(column) => Some(column),
            _ => None,
        }
    }

    /// Removes the column of numbers with exactly this name.
    pub fn take_column(&mut self, name: &str) -> Option<Column> {
        self.column(name)?;
        match self.take_cells(name)? {
            Cells::Numbers(column) => Some(column),
            _ => None,
        }
    }

    /// A copy of some 0-based rows, which must exist. A row that is listed twice gives a repeated
    /// id.
    pub fn select(&self, rows: &[u32]) -> Self {
        Self {
            ids: rows.iter().map(|&row| self.ids.get(row as usize)).collect(),
            ..self.select_values(rows)
        }
    }

    /// The same rows, numbered anew.
    #[doc(hidden)]
    #[must_use]
    pub fn select_values(&self, rows: &[u32]) -> Self {
        let mut columns = Vec::new();
        for (name, cells) in &self.columns {
            columns.push((name.clone(), cells.select(rows)));
        }
        Self {
            ids: Ids::numbered(rows.len()),
            columns,
        }
    }

    pub(crate) fn into_ids(self) -> Ids {
        self.ids
    }
}
