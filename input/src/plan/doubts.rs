//! Warns of what may not be read as it was meant: numbers in the first rows that look like
//! something other than values, and columns that look as if they had a job.

use super::attributes::Planned;
use super::file::File;
use crate::cell::Row;
use crate::error::Quoted;
use crate::names::is_label;
use crate::notes::Note;
use crate::warnings::{self, Warning};

/// A shorter first row runs 0, 1 by chance.
const MIN_NUMBERED_COLUMNS: usize = 3;

pub(crate) fn doubts(files: &[File], planned: &[Planned], notes: &mut Vec<Note>) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for (index, file) in files.iter().enumerate() {
        let table = file.role.name();
        if !file.headed.has_names && starts_with_column_numbers(file) {
            warnings.push(warnings::numbered_columns(table));
        }
        if file.id.is_none() && file.headed.opened.is_in_memory() {
            warnings.extend(unused_ids(file).map(|name| warnings::unused_ids(table, name)));
            notes.push(Note::numbered_rows(file.name()));
        }
        for plan in planned {
            let Some(column) = plan.columns[index] else {
                continue;
            };
            let name = Quoted::new(plan.name());
            if column == 0 && !file.headed.has_names && file.starts_with_counter() {
                warnings.push(warnings::counter(table, name));
            }
        }
    }
    warnings
}

fn unused_ids(file: &File) -> Option<Quoted> {
    let mut columns = file.names().iter().enumerate();
    let (_, name) = columns
        .find(|&(column, name)| !name.is_empty() && is_label(name) && !file.has_job(column))?;
    Some(Quoted::new(name))
}

/// As pandas heads a frame that has no names, perhaps after an empty cell for its index.
fn starts_with_column_numbers(file: &File) -> bool {
    let Some(row) = file.sample().first() else {
        return false;
    };
    let cells = Vec::from_iter(row.cells().skip_while(|cell| cell.is_empty()));
    let mut numbered = cells.iter().enumerate();
    cells.len() >= MIN_NUMBERED_COLUMNS && numbered.all(|(at, cell)| cell.text() == at.to_string())
}
