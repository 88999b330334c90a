//! Small made-up files of every kind, read as a user's would be.

mod archives;
mod conventions;
mod formats;
mod fuzz;
mod headers;
mod refusals;
mod scale;
mod sheets;
mod surveys;
mod totals;
mod units;

use std::path::PathBuf;

use kmac_engine::Table;
use kmac_input::{Files, Input, ReadOptions};

/// Reads these contents as products, customers and candidates, as far as they go.
fn read_all(contents: &[&[u8]], change: impl FnOnce(&mut ReadOptions)) -> Result<Input, String> {
    let dir = tempfile::tempdir().unwrap();
    let path = |index: usize| -> Option<PathBuf> {
        let path = dir.path().join(["p.csv", "c.csv", "q.csv"][index]);
        std::fs::write(&path, contents.get(index)?).unwrap();
        Some(path)
    };
    let (mut files, mut options) = (Files::default(), ReadOptions::default());
    (files.products, files.customers, files.candidates) = (path(0), path(1), path(2));
    change(&mut options);
    let without_dir = |text: String| {
        text.replace(
            &format!("{}{}", dir.path().display(), std::path::MAIN_SEPARATOR),
            "",
        )
    };
    let mut input =
        kmac_input::read(&files, &options).map_err(|error| without_dir(error.to_string()))?;
    input.notes = input.notes.into_iter().map(without_dir).collect();
    Ok(input)
}

fn read(texts: &[&str]) -> Result<Input, String> {
    read_with(texts, |_| {})
}

fn read_with(texts: &[&str], change: impl FnOnce(&mut ReadOptions)) -> Result<Input, String> {
    read_all(
        &texts.iter().map(|text| text.as_bytes()).collect::<Vec<_>>(),
        change,
    )
}

/// A table as `id: value value; id: …`.
fn show(table: &Option<Table>) -> String {
    let table = table.as_ref().unwrap();
    let row = |row| {
        format!(
            "{}:{}",
            table.ids().get(row),
            table
                .columns()
                .map(|(_, column)| format!(" {}", column.get(row)))
                .collect::<String>()
        )
    };
    (0..table.len()).map(row).collect::<Vec<_>>().join("; ")
}

fn names(input: &Input) -> Vec<&str> {
    input
        .attributes
        .iter()
        .map(|attribute| attribute.name.as_str())
        .collect()
}

#[track_caller]
fn assert_refused(outcome: Result<Input, String>, parts: &[&str]) {
    let message = outcome.map(|input| show(&input.products)).unwrap_err();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

/// The products of these files.
#[track_caller]
fn products(texts: &[&str]) -> String {
    show(&read(texts).unwrap().products)
}

#[track_caller]
fn assert_told(said: &[String], part: &str) {
    assert!(said.iter().any(|line| line.contains(part)), "{said:?}");
}
