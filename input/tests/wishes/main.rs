//! Needs, budgets, categories and grades, in small made-up tables.

mod choice;
mod doubts;
mod formats;
mod fuzz;
mod labels;
mod spellings;
mod vocabulary;

use std::io::Cursor;

use kmac_engine::Table;
use kmac_input::{ErrorKind, Input, InputError, ReadOptions, Source, Sources, read_sources};

type Outcome = Result<Input, InputError>;

fn source(name: &str, bytes: impl AsRef<[u8]>) -> Source {
    Source::reader(name, Cursor::new(bytes.as_ref().to_vec()))
}

/// Reads these as the products `p`, the customers `c` and the candidates `q`, as far as they go.
fn read<T: AsRef<[u8]>>(tables: &[T], options: &ReadOptions) -> Outcome {
    let mut sources = Sources::default();
    sources.products = tables.first().map(|bytes| source("p", bytes));
    sources.customers = tables.get(1).map(|bytes| source("c", bytes));
    sources.candidates = tables.get(2).map(|bytes| source("q", bytes));
    read_sources(sources, options)
}

fn options() -> ReadOptions {
    ReadOptions::default()
}

/// A table with ids and these cells in the column `a`.
fn column(cells: &[&str]) -> String {
    let mut text = "id\ta\n".to_owned();
    for (row, cell) in cells.iter().enumerate() {
        text += &format!("r{row}\t{cell}\n");
    }
    text
}

/// Reads tables of the one column `a`.
fn read_columns(columns: &[&[&str]], options: &ReadOptions) -> Outcome {
    read(
        &Vec::from_iter(columns.iter().map(|cells| column(cells))),
        options,
    )
}

/// Each row's values, with commas between.
fn show(input: &Input, table: &Option<Table>) -> Vec<String> {
    let table = table.as_ref().unwrap();
    let row = |row| {
        let values = input
            .attributes
            .iter()
            .filter_map(|attribute| attribute.spell_row(table, row));
        Vec::from_iter(values).join(", ")
    };
    (0..table.len()).map(row).collect()
}

#[track_caller]
fn customers(outcome: Outcome) -> Vec<String> {
    let input = outcome.unwrap();
    show(&input, &input.customers)
}

#[track_caller]
fn assert_refused(outcome: Outcome, kind: ErrorKind, parts: &[&str]) {
    let error = outcome.map(|input| input.attributes).unwrap_err();
    let message = error.to_string();
    assert_eq!(error.kind(), kind, "{message}");
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}
