//! Parquet files, a row at a time.

use std::fs::File;

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;

use super::Visit;
use super::guard::guarded;
use crate::error::{InputError, Problem};
use crate::limits::{MAX_CELL_BYTES, MAX_COLUMNS, max_unpacked};
use crate::record::Record;

const FORMAT: &str = "Parquet";

pub(super) struct Parquet {
    reader: SerializedFileReader<File>,
    /// The flat columns. Lists and structs can be no attributes.
    fields: Vec<std::sync::Arc<Type>>,
}

fn damaged(reason: impl std::fmt::Display) -> InputError {
    Problem::damaged(FORMAT, reason).into()
}

impl Parquet {
    pub(super) fn open(file: File) -> Result<Self, InputError> {
        let limit = max_unpacked(file.metadata()?.len());
        let reader = guarded(FORMAT, || SerializedFileReader::new(file).map_err(damaged))?;
        let (file, groups) = (
            reader.metadata().file_metadata(),
            reader.metadata().row_groups(),
        );
        let total = |of: fn(&parquet::file::metadata::RowGroupMetaData) -> i64| {
            groups
                .iter()
                .map(|group| of(group) as u64)
                .fold(0, u64::saturating_add)
        };
        let fields: Vec<_> = file
            .schema()
            .get_fields()
            .iter()
            .filter(|field| field.is_primitive())
            .cloned()
            .collect();
        if total(|group| group.num_rows()) > kmac_engine::MAX_ROWS as u64 {
            Err(Problem::TooManyRows.into())
        } else if total(|group| group.total_byte_size()) > limit {
            Err(Problem::UnpacksTooLarge(limit).into())
        } else if fields.len() > MAX_COLUMNS {
            Err(Problem::TooManyColumns.into())
        } else {
            Ok(Self { reader, fields })
        }
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.fields
            .iter()
            .map(|field| field.name().to_owned())
            .collect()
    }

    /// Visits the rows, reading only the `wanted` columns.
    pub(super) fn rows(
        &self,
        wanted: impl Fn(usize) -> bool,
        visit: Visit,
    ) -> Result<(), InputError> {
        guarded(FORMAT, || {
            let columns: Vec<_> = (0..self.fields.len())
                .filter(|&column| wanted(column))
                .collect();
            let name = self.reader.metadata().file_metadata().schema().name();
            let fields = columns
                .iter()
                .map(|&column| self.fields[column].clone())
                .collect();
            let projection = Type::group_type_builder(name)
                .with_fields(fields)
                .build()
                .map_err(damaged)?;
            let mut record = Record::default();
            for (line, row) in (1..).zip(
                self.reader
                    .get_row_iter(Some(projection))
                    .map_err(damaged)?,
            ) {
                record.restart(line);
                for (&column, (_, field)) in
                    columns.iter().zip(row.map_err(damaged)?.get_column_iter())
                {
                    let (text, typed) = spell(field);
                    if text.len() > MAX_CELL_BYTES {
                        return Err(Problem::LongCell.on_line(line));
                    }
                    record.set(column, &text, typed);
                }
                if !visit(&record)? {
                    break;
                }
            }
            Ok(())
        })
    }
}

/// A float stands for the shortest decimal that reads back as it, at its own width.
fn spell(field: &Field) -> (String, bool) {
    match field {
        Field::Str(text) => (text.clone(), false),
        Field::Bytes(bytes) => (String::from_utf8_lossy(bytes.data()).into_owned(), false),
        Field::Float(number) => (number.to_string(), true),
        Field::Double(number) => (number.to_string(), true),
        Field::Decimal(_) => (field.to_string().trim_end_matches('.').to_owned(), true),
        // Integers, and `null`, dates and truth values, which then fail to read as numbers.
        _ => (field.to_string(), true),
    }
}
