//! Warns of likely mistakes in a table's layout: a first row of column numbers that is read as
//! data, a row counter that is read as an attribute, and a data frame's column of ids that is not
//! used.

use super::attributes::Planned;
use super::file::File;
use crate::cell::Row;
use crate::error::Quoted;
use crate::names::is_label;
use crate::notes::Note;
use crate::warnings::{self, Warning};

/// A shorter first row could be 0, 1 by chance.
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

/// Whether the first row is 0, 1, 2…, perhaps after an empty cell. That is the header that pandas
/// writes for a frame without column names.
fn starts_with_column_numbers(file: &File) -> bool {
    let Some(row) = file.sample().first() else {
        return false;
    };
    let cells = Vec::from_iter(row.cells().skip_while(|cell| cell.is_empty()));
    let mut numbered = cells.iter().enumerate();
    cells.len() >= MIN_NUMBERED_COLUMNS && numbered.all(|(at, cell)| cell.text() == at.to_string())
}
