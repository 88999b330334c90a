//! Made-up tables from readers and record batches, and what their errors tell a program.

#[cfg(feature = "arrow")]
mod arrow;
mod errors;
mod readers;

use std::io::Cursor;

use kmac_engine::Table;
use kmac_input::{InputError, ReadOptions, Source, Sources, read_sources};

fn reader(name: &str, bytes: impl Into<Vec<u8>>) -> Source {
    Source::reader(name, Cursor::new(bytes.into()))
}

/// Reads one source as the products, and shows it.
fn products(source: Source, options: &ReadOptions) -> Result<String, InputError> {
    let input = read_sources(Sources::default().with_products(source), options)?;
    Ok(show(&input.products.unwrap()))
}

/// A table as `id: value value; id: …`.
fn show(table: &Table) -> String {
    let mut rows = Vec::new();
    for (row, id) in table.ids().iter().enumerate() {
        let mut text = format!("{id}:");
        for (_, column) in table.columns() {
            text += &format!(" {}", column.get(row));
        }
        rows.push(text);
    }
    rows.join("; ")
}

/// Where an error points, as `file:row:line:column`, with `_` for what it does not know.
fn place(error: &InputError) -> String {
    let number = |number: Option<u64>| number.map_or("_".to_owned(), |number| number.to_string());
    let file = error.file().unwrap_or("_");
    let column = error.column().unwrap_or("_");
    format!(
        "{file}:{}:{}:{column}",
        number(error.row()),
        number(error.line())
    )
}
