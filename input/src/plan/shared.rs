//! Guesses the attributes when `--attributes` does not list them.
//!
//! A column is planned if every file that needs it has it, unless it is mostly text in the sample
//! of every file. These are never guessed: the id, the weight column, a first column that counts
//! the rows, and columns with names such as `laptop_ID`, `Unnamed: 0` or `model`.
//!
//! The plan is provisional. After the full pass, `read::settle` keeps a guessed column only if it
//! is mostly numbers in at least one file.

use kmac_engine::Attribute;

use super::attributes::Planned;
use super::file::{File, Role};
use crate::error::Quoted;
use crate::names::{nearest, same_name};
use crate::notes::Note;
use crate::warnings::{self, Warning};

/// In fewer rows, an attribute could well run 1, 2, 3… by chance.
const MIN_COUNTER_ROWS: usize = 10;
/// A similar name in another file is sought for at most this many of a file's left-out columns.
const MAX_NAMESAKES: usize = 4;

/// The columns that every file which needs them has, and that are not plainly text in all of them.
pub(super) fn shared_columns(
    files: &[File],
    asked: &[Planned],
    notes: &mut Vec<Note>,
) -> Vec<Planned> {
    let mut shared = Vec::new();
    for name in files[0].names() {
        let own = asked.iter().find(|own| own.is_named(name));
        let plan = own.cloned().unwrap_or_else(|| Planned::unasked(name));
        let Some(found) = find_in_all(files, name, &plan.attribute) else {
            continue;
        };
        let is_text = |&(file, column): &(&File, usize)| {
            let cell_counts = file.cell_counts(column);
            cell_counts.filled > 0 && !cell_counts.is_attribute()
        };
        if own.is_none() && is_counter(&found) {
            notes.push(Note::left_out_counter(Quoted::new(name)));
        } else if own.is_some() || !found.iter().all(is_text) {
            shared.push(plan);
        }
    }
    shared
}

/// The column of this name in each file that needs it. Returns `None` if any of those files lacks
/// it or reserves it.
fn find_in_all<'a>(
    files: &'a [File],
    name: &str,
    attribute: &Attribute,
) -> Option<Vec<(&'a File, usize)>> {
    let mut found = Vec::new();
    for file in files.iter().filter(|file| file.needs(attribute)) {
        let column = file.positions(name).next()?;
        if file.is_reserved(column) {
            return None;
        }
        found.push((file, column));
    }
    Some(found)
}

/// Whether in every file it is the first of several columns, and counts the rows from 0 or 1.
pub(super) fn is_counter(found: &[(&File, usize)]) -> bool {
    let counts = |&(file, column): &(&File, usize)| column == 0 && file.counts_rows();
    found.iter().all(counts)
        && found
            .iter()
            .any(|(file, _)| file.sample().len() >= MIN_COUNTER_ROWS)
}

/// Notes the numeric columns that are left out because some file lacks them, so that a misspelt
/// header cannot drop an attribute silently. The customers' extra columns get no note, since
/// surveys have many.
///
/// Returns a warning for the first such column that has a similar name in the file that lacks it.
/// That is probably a misspelling, which changes the answer.
pub(super) fn note_unshared(
    files: &[File],
    asked: &[Planned],
    notes: &mut Vec<Note>,
) -> Option<Warning> {
    let mut misspelt = None;
    let is_used = |name: &str| {
        let has = |file: &File| {
            file.positions(name)
                .any(|column| file.weight != Some(column))
        };
        files.iter().all(has) || asked.iter().any(|own| own.is_named(name))
    };
    for file in files.iter().filter(|file| file.role != Role::Customers) {
        let mut names = file.likely_attributes();
        names.retain(|name| !is_used(name) && !is_detail(files, name));
        if !names.is_empty() {
            let namesake = |name: &String| {
                let mut lacking = files
                    .iter()
                    .filter(|other| other.positions(name).next().is_none());
                // A column that several files lack is an extra of its own file, not a misspelling.
                let other = lacking.next().filter(|_| lacking.next().is_none())?;
                let spare = other.likely_attributes().into_iter();
                let near = nearest(
                    name,
                    spare.filter(|own| !is_used(own) && !is_detail(files, own)),
                )?;
                Some((other.name().to_owned(), Quoted::new(&near)))
            };
            let namesake = names.iter().take(MAX_NAMESAKES).find_map(namesake);
            notes.push(Note::left_out_unshared(file.name(), &names, &namesake));
            misspelt = misspelt.or(namesake);
        }
    }
    misspelt.map(|(_, name)| warnings::namesake(name))
}

fn is_detail(files: &[File], name: &str) -> bool {
    let details = files
        .iter()
        .map(|file| file.amounts.iter().chain(&file.texts));
    details.flatten().any(|one| same_name(&one.name, name))
}
