//! Rows of text and numbers as a Parquet file.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

/// Rows are held this many at a time.
const ROWS_PER_GROUP: usize = 1 << 17;

/// Each column has a name, and says whether its cells are plain numbers. Those become doubles.
pub fn write(
    out: &mut (dyn Write + Send),
    columns: &[(&str, bool)],
    rows: &mut dyn Iterator<Item = Vec<String>>,
) -> io::Result<()> {
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
    let mut file = SerializedFileWriter::new(out, schema(columns)?, Arc::new(properties.build()))?;
    loop {
        let some = Vec::from_iter(rows.take(ROWS_PER_GROUP));
        if some.is_empty() {
            file.close()?;
            return Ok(());
        }
        let mut group = file.next_row_group()?;
        for (place, &(_, is_numeric)) in columns.iter().enumerate() {
            let Some(mut column) = group.next_column()? else {
                break;
            };
            let cells = some.iter().map(|row| row[place].as_str());
            if is_numeric {
                let values = Vec::from_iter(cells.map(|cell| cell.parse().unwrap_or(f64::NAN)));
                column
                    .typed::<DoubleType>()
                    .write_batch(&values, None, None)?;
            } else {
                let values = Vec::from_iter(cells.map(ByteArray::from));
                column
                    .typed::<ByteArrayType>()
                    .write_batch(&values, None, None)?;
            }
            column.close()?;
        }
        group.close()?;
    }
}

fn schema(columns: &[(&str, bool)]) -> Result<Arc<Type>> {
    let mut fields = Vec::new();
    for &(name, is_numeric) in columns {
        let field = if is_numeric {
            Type::primitive_type_builder(name, Physical::DOUBLE)
        } else {
            Type::primitive_type_builder(name, Physical::BYTE_ARRAY)
                .with_logical_type(Some(LogicalType::String))
        };
        fields.push(Arc::new(
            field.with_repetition(Repetition::REQUIRED).build()?,
        ));
    }
    let schema = Type::group_type_builder("schema").with_fields(fields);
    Ok(Arc::new(schema.build()?))
}
