//! Columns and tables.

use kmac_engine::{Column, Decimal, Ids, MAX_ROWS, Table, TableError};

use crate::{FieldError, v1};

/// More than any market has attributes, so that a table may carry spare ones.
const MAX_COLUMNS: usize = 256;
/// So that any one id fits a message.
const MAX_ID_BYTES: usize = 1 << 20;

pub(crate) fn encode_column(name: &str, values: impl Iterator<Item = Decimal>) -> v1::Column {
    let (digits, mut exponents): (Vec<_>, Vec<_>) = values
        .map(|value| (value.digits(), value.exponent()))
        .unzip();
    if exponents.iter().all(|&exponent| exponent == exponents[0]) {
        exponents.truncate(1);
    }
    v1::Column {
        name: name.to_owned(),
        values: Vec::new(),
        digits,
        exponents,
    }
}

/// Appends a column's values, and returns their number.
pub(crate) fn decode_column(wire: &v1::Column, column: &mut Column) -> Result<usize, FieldError> {
    let v1::Column {
        values,
        digits,
        exponents,
        ..
    } = wire;
    if !values.is_empty() && !digits.is_empty() {
        return Err(FieldError::new("digits", "set either values or digits"));
    }
    if exponents.len() > 1 && exponents.len() != digits.len()
        || !exponents.is_empty() && !values.is_empty()
    {
        return Err(FieldError::new(
            "exponents",
            "give one for each of digits, one for them all, or none",
        ));
    }
    for (row, &value) in values.iter().enumerate() {
        column.push(Decimal::from_f64(value).map_err(|error| {
            FieldError::new(format!("values[{row}]"), format!("{value} is {error}"))
        })?);
    }
    for (row, &digits) in digits.iter().enumerate() {
        let exponent = exponents
            .get(row)
            .or(exponents.first())
            .copied()
            .unwrap_or(0);
        column.push(
            Decimal::new(digits.into(), exponent)
                .map_err(|error| FieldError::new(format!("digits[{row}]"), error))?,
        );
    }
    Ok(values.len() + digits.len())
}

impl From<&Table> for v1::Table {
    fn from(table: &Table) -> Self {
        Self {
            columns: table
                .columns()
                .map(|(name, column)| encode_column(name, column.iter()))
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
#[derive(Debug, Default)]
pub(crate) struct TableBuilder {
    pub(crate) rows: usize,
    ids: Ids,
    pub(crate) columns: Vec<(String, Column)>,
}

impl TableBuilder {
    pub(crate) fn add(&mut self, piece: &v1::Table) -> Result<(), FieldError> {
        if piece.columns.len() > MAX_COLUMNS {
            return Err(FieldError::new(
                "columns",
                format!("a table has at most {MAX_COLUMNS} columns"),
            ));
        }
        let lengths = piece
            .columns
            .iter()
            .map(|column| column.values.len() + column.digits.len());
        let rows = lengths
            .chain([piece.ids.len(), piece.row_count as usize])
            .max()
            .unwrap_or(0);
        if self.rows == 0 && (rows > 0 || !piece.columns.is_empty()) {
            self.columns = piece
                .columns
                .iter()
                .map(|column| (column.name.clone(), Column::default()))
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
        for (index, (wire, (_, column))) in piece.columns.iter().zip(&mut self.columns).enumerate()
        {
            let field = format!("columns[{index}]");
            let found = decode_column(wire, column).map_err(|error| error.within(&field))?;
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

    pub(crate) fn finish(self) -> Result<Table, FieldError> {
        let ids = if self.ids.is_empty() {
            Ids::numbered(self.rows)
        } else {
            self.ids
        };
        Table::new(ids, self.columns).map_err(|error| {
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
