//! Warns of likely mistakes in a table's layout: a first row of column numbers that is read as
//! data, a row counter that is read as an attribute, and a column of ids that is not used.

use super::attributes::Planned;
use super::file::File;
use crate::cell::Row;
use crate::error::Quoted;
use crate::names::{is_id, is_label};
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
            let unused = unused_column(file, is_label);
            warnings.extend(unused.map(|name| warnings::unused_ids(table, name)));
            notes.push(Note::numbered_rows(file.name()));
        } else if file.id.is_none() {
            notes
                .extend(unused_column(file, is_id).map(|name| Note::unused_ids(file.name(), name)));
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

/// The first column that has such a name, and is not read for anything.
fn unused_column(file: &File, has_name: fn(&str) -> bool) -> Option<Quoted> {
    let mut columns = file.names().iter().enumerate();
    let (_, name) = columns
        .find(|&(column, name)| !name.is_empty() && has_name(name) && !file.has_job(column))?;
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
