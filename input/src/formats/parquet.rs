//! Parquet files, a row at a time.

use std::fs::File;
use std::sync::Arc;

use kmac_engine::MAX_ROWS;
use parquet::basic::ConvertedType;
use parquet::data_type::Decimal;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;

use super::guard::guarded;
use super::rows::Visit;
use crate::cell::{Cell, Number, Record, list_literal};
use crate::error::{InputError, Problem};
use crate::limits::MAX_COLUMNS;

const FORMAT: &str = "Parquet";

pub(super) struct Parquet {
    reader: SerializedFileReader<File>,
    /// The flat columns, and the lists of such values. Nothing else can be an attribute.
    fields: Vec<Arc<Type>>,
}

fn damaged(reason: impl std::fmt::Display) -> InputError {
    Problem::damaged(FORMAT, reason).into()
}

impl Parquet {
    /// `limit` is on its unpacked size.
    pub(super) fn open(file: File, limit: u64) -> Result<Self, InputError> {
        let reader = guarded(FORMAT, || SerializedFileReader::new(file).map_err(damaged))?;
        let mut rows = 0u64;
        let mut unpacked = 0u64;
        for group in reader.metadata().row_groups() {
            rows = rows.saturating_add(group.num_rows() as u64);
            unpacked = unpacked.saturating_add(group.total_byte_size() as u64);
        }
        let mut fields = reader
            .metadata()
            .file_metadata()
            .schema()
            .get_fields()
            .to_vec();
        fields.retain(|field| field.is_primitive() || is_flat_list(field));
        if rows > MAX_ROWS as u64 {
            Err(Problem::TooManyRows.into())
        } else if unpacked > limit {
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
        let columns: Vec<_> = (0..self.fields.len())
            .filter(|&column| wanted(column))
            .collect();
        guarded(FORMAT, || {
            let projection = self.projection(&columns)?;
            let rows = self
                .reader
                .get_row_iter(Some(projection))
                .map_err(damaged)?;
            let mut record = Record::default();
            for (line, row) in (1..).zip(rows) {
                let row = row.map_err(damaged)?;
                record.restart(line);
                for (&column, (_, field)) in columns.iter().zip(row.get_column_iter()) {
                    set_cell(&mut record, column, field)?;
                }
                if !visit(&record)? {
                    break;
                }
            }
            Ok(())
        })
    }

    fn projection(&self, columns: &[usize]) -> Result<Type, InputError> {
        let name = self.reader.metadata().file_metadata().schema().name();
        let fields = columns.iter().map(|&column| self.fields[column].clone());
        Type::group_type_builder(name)
            .with_fields(fields.collect())
            .build()
            .map_err(damaged)
    }
}

/// A list is stored as a group of one repeated group of one element.
fn is_flat_list(field: &Type) -> bool {
    let only_child = |group: &Type| match group.is_group().then(|| group.get_fields()) {
        Some([only]) => Some(only.clone()),
        _ => None,
    };
    let element = only_child(field).and_then(|repeated| only_child(&repeated));
    field.get_basic_info().converted_type() == ConvertedType::LIST
        && element.is_some_and(|one| one.is_primitive())
}

fn set_cell(record: &mut Record, column: usize, field: &Field) -> Result<(), InputError> {
    if let Some(number) = number(field) {
        return record.try_set(column, Cell::Number(number));
    }
    match field {
        Field::Null => record.try_set(column, Cell::NULL),
        Field::Str(text) => record.try_set(column, Cell::Text(text)),
        Field::Bytes(bytes) => {
            record.try_set(column, Cell::Text(&String::from_utf8_lossy(bytes.data())))
        }
        Field::ListInternal(list) => {
            let text = |element: &Field| match element {
                Field::Null => None,
                Field::Str(text) => Some(text.clone()),
                other => Some(other.to_string()),
            };
            let literal = list_literal(list.len(), list.elements().iter().filter_map(text));
            record.try_set(column, Cell::Literal(&literal))
        }
        // Dates, truth values, and decimals past 128 bits, which print a point even at scale 0.
        _ => record.try_set(
            column,
            Cell::Literal(field.to_string().trim_end_matches('.')),
        ),
    }
}

fn number(field: &Field) -> Option<Number> {
    Some(match *field {
        Field::Byte(value) => Number::whole(value),
        Field::Short(value) => Number::whole(value),
        Field::Int(value) => Number::whole(value),
        Field::Long(value) => Number::whole(value),
        Field::UByte(value) => Number::whole(value),
        Field::UShort(value) => Number::whole(value),
        Field::UInt(value) => Number::whole(value),
        Field::ULong(value) => Number::whole(value),
        Field::Float16(value) => Number::half(value),
        Field::Float(value) => Number::Single(value),
        Field::Double(value) => Number::Double(value),
        Field::Decimal(ref value) => scaled(value)?,
        _ => return None,
    })
}

/// A decimal, whose bytes are big-endian two's complement, if it fits in 128 bits.
fn scaled(value: &Decimal) -> Option<Number> {
    let bytes = value.data();
    let is_negative = bytes.first().is_some_and(|&byte| byte >= 0x80);
    let mut digits = -i128::from(is_negative);
    for &byte in bytes {
        digits = digits.checked_mul(256)? + i128::from(byte);
    }
    let scale = value.scale().try_into().ok()?;
    Some(Number::Scaled { digits, scale })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_of_any_width_are_what_the_library_prints() {
        for digits in [0, 5, -5, 129_950, -256, i128::MAX, i128::MIN] {
            let sign = if digits < 0 { 0xff } else { 0 };
            let bytes = [[sign; 16], digits.to_be_bytes()].concat();
            let decimal = Decimal::from_bytes(bytes.into(), 76, 2);
            let number = scaled(&decimal).unwrap();
            assert_eq!(number.to_string(), Field::Decimal(decimal).to_string());
        }
        assert!(scaled(&Decimal::from_bytes(vec![1; 17].into(), 76, 2)).is_none());
    }
}
