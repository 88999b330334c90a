//! Tables.

use kmac_engine::{Cells, Column, Ids, MAX_ROWS, Table, TableError};

use super::column::{self, decode_cells, encode_cells};
use crate::{FieldError, v1};

/// More than any market has attributes, so that a table may carry spare ones.
const MAX_COLUMNS: usize = 256;
/// So that any one id fits a message.
const MAX_ID_BYTES: usize = 1 << 20;

impl From<&Table> for v1::Table {
    fn from(table: &Table) -> Self {
        Self {
            columns: table
                .all_cells()
                .map(|(name, cells)| encode_cells(name, cells))
                .collect(),
            ids: if table.ids().is_numbered() {
                Vec::new()
            } else {
                table.ids().iter().map(String::from).collect()
            },
            row_count: table.len() as u32,
        }
    }
}

impl TryFrom<&v1::Table> for Table {
    type Error = FieldError;

    fn try_from(wire: &v1::Table) -> Result<Self, FieldError> {
        let mut builder = TableBuilder::default();
        builder.add(wire)?;
        builder.finish()
    }
}

/// A table that arrives in pieces.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct TableBuilder {
    pub(crate) rows: usize,
    ids: Ids,
    pub(crate) columns: Vec<(String, Cells)>,
}

impl TableBuilder {
    pub fn add(&mut self, piece: &v1::Table) -> Result<(), FieldError> {
        if piece.columns.len() > MAX_COLUMNS {
            return Err(FieldError::new(
                "columns",
                format!("a table has at most {MAX_COLUMNS} columns"),
            ));
        }
        let lengths = piece.columns.iter().map(column::rows);
        let rows = lengths
            .chain([piece.ids.len(), piece.row_count as usize])
            .max()
            .unwrap_or(0);
        if self.rows == 0 && (rows > 0 || !piece.columns.is_empty()) {
            self.columns = piece
                .columns
                .iter()
                .map(|column| (column.name.clone(), Cells::Numbers(Column::default())))
                .collect();
        }
        if rows == 0 {
            return Ok(());
        }
        if self.rows + rows > MAX_ROWS {
            return Err(FieldError::new("", TableError::TooManyRows));
        }
        if !piece
            .columns
            .iter()
            .map(|column| &column.name)
            .eq(self.columns.iter().map(|(name, _)| name))
        {
            return Err(FieldError::new(
                "columns",
                "every piece must have the same columns, in the same order",
            ));
        }
        for (index, (wire, (_, cells))) in piece.columns.iter().zip(&mut self.columns).enumerate() {
            let field = format!("columns[{index}]");
            decode_cells(wire, cells).map_err(|error| error.within(&field))?;
            let found = column::rows(wire);
            if found != rows {
                return Err(FieldError::new(
                    field,
                    TableError::Ragged {
                        column: wire.name.clone(),
                        found,
                        rows,
                    },
                ));
            }
        }
        if let Some(row) = piece.ids.iter().position(|id| id.len() > MAX_ID_BYTES) {
            return Err(FieldError::new(
                format!("ids[{row}]"),
                format!("an id has at most {MAX_ID_BYTES} bytes"),
            ));
        }
        for id in &piece.ids {
            self.ids.push(id);
        }
        self.rows += rows;
        if self.ids.is_empty() || self.ids.len() == self.rows {
            Ok(())
        } else {
            Err(FieldError::new(
                "ids",
                "give an id for every row, or for none",
            ))
        }
    }

    pub fn finish(self) -> Result<Table, FieldError> {
        let ids = if self.ids.is_empty() {
            Ids::numbered(self.rows)
        } else {
            self.ids
        };
        Table::from_cells(ids, self.columns).map_err(|error| {
            FieldError::new(
                if matches!(error, TableError::RepeatedId { .. }) {
                    "ids"
                } else {
                    "columns"
                },
                error,
            )
        })
    }
}
