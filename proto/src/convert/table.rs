//! Converts tables to and from their messages.

use kmac_engine::{Attribute, Cells, Column, Ids, MAX_ROWS, Table, TableError};

use super::column::{self, decode_cells, encode_cells};
use crate::{FieldError, v1};

/// More than any market has attributes, so that a table may carry spare ones.
const MAX_COLUMNS: usize = 256;
/// So that any one id fits a message.
const MAX_ID_BYTES: usize = 1 << 20;
/// So that a warning stays within what a job may store.
const MOST_NAMED: usize = 8;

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

impl v1::Table {
    /// Refuses a column that has another unit than its attribute, since nothing converts it. Returns
    /// a warning if one has a unit and its attribute has none.
    pub(super) fn check_units(
        &self,
        attributes: &[Attribute],
    ) -> Result<Option<String>, FieldError> {
        let mut warning = None;
        for (i, column) in self.columns.iter().enumerate() {
            let attribute = attributes.iter().find(|one| one.name == column.name);
            let Some(attribute) = attribute.filter(|_| !column.unit.is_empty()) else {
                continue;
            };
            if attribute.unit.is_empty() {
                warning = Some(format!(
                    "the unit of the column \"{:.40}\" was not used, since its attribute has none",
                    column.name
                ));
            } else if column.unit != attribute.unit {
                let message = format!(
                    "it is \"{:.40}\", and the attribute's is \"{:.40}\"; convert the values",
                    column.unit, attribute.unit
                );
                return Err(FieldError::new(format!("columns[{i}].unit"), message));
            }
        }
        Ok(warning)
    }

    /// Checks candidates against a market's attributes, and warns of what will not be used. `field`
    /// is the table's name.
    #[doc(hidden)]
    pub fn check_against(
        &self,
        field: &str,
        attributes: &[Attribute],
    ) -> Result<Vec<String>, FieldError> {
        let units = self.check_units(attributes);
        let units = units.map_err(|error| error.within(field))?;
        let names = self.columns.iter().map(|column| column.name.as_str());
        let is_spare = |name: &&str| attributes.iter().all(|one| one.name != *name);
        let spare = unused_columns(field, names.filter(is_spare));
        Ok(Vec::from_iter(spare.into_iter().chain(units)))
    }
}

/// A warning that names the first few of these columns.
pub(super) fn unused_columns<'a>(
    role: &str,
    mut names: impl Iterator<Item = &'a str>,
) -> Option<String> {
    let named = names.by_ref().take(MOST_NAMED);
    let mut named = Vec::from_iter(named.map(|name| format!("{name:.40}")));
    if let more @ 1.. = names.count() {
        named.push(format!("and {more} more"));
    }
    let warning = format!(
        "these columns of the {role} were not used: {}",
        named.join(", ")
    );
    (!named.is_empty()).then_some(warning)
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
        if ![0, rows].contains(&(piece.row_count as usize)) {
            let message = format!("it is {}, and there are {rows} rows", piece.row_count);
            return Err(FieldError::new("row_count", message));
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
