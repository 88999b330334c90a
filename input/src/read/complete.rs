//! Refuses a table that has gaps or totals or, under `--skip-incomplete`, chooses the rows to keep.

use kmac_engine::{Cells, Column, Ids};

use super::cells::Filled;
use super::load::{Loaded, Named};
use super::totals;
use crate::columns::Flagged;
use crate::error::{InputError, Place, Problem, Quoted};
use crate::notes::Note;
use crate::options::{Blank, ReadOptions};
use crate::plan::Role;
use crate::warnings::{self, Warning};

/// The rows of a file that go into its table.
pub(super) enum Kept {
    All,
    /// 0-based and ascending.
    Only(Vec<u32>),
}

impl Kept {
    pub(super) fn numbers(&self, all: Column) -> Column {
        match self {
            Self::All => all,
            Self::Only(rows) => rows.iter().map(|&row| all.get(row as usize)).collect(),
        }
    }

    pub(super) fn cells(&self, all: Cells) -> Cells {
        match self {
            Self::All => all,
            Self::Only(rows) => all.select(rows),
        }
    }

    pub(super) fn count(&self, all: usize) -> usize {
        match self {
            Self::All => all,
            Self::Only(rows) => rows.len(),
        }
    }

    pub(super) fn contains(&self, row: u32) -> bool {
        match self {
            Self::All => true,
            Self::Only(rows) => rows.binary_search(&row).is_ok(),
        }
    }

    pub(super) fn texts(&self, all: Ids) -> Ids {
        match self {
            Self::All => all,
            Self::Only(rows) => rows.iter().map(|&row| all.get(row as usize)).collect(),
        }
    }

    /// Where in the file a row of the table was.
    pub(super) fn place(&self, row: usize) -> Place {
        match self {
            Self::All => Place::of_index(row),
            Self::Only(rows) => Place::of_index(rows[row] as usize),
        }
    }
}

/// The gaps of one column.
struct Gaps<'a> {
    header: &'a str,
    cells: &'a Flagged,
    /// Whether they are questions that customers skipped.
    are_answers: bool,
}

pub(super) fn complete_rows(
    file: &Loaded,
    attributes: &[Option<Named<Filled>>],
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Result<Kept, InputError> {
    let mut gaps = gaps(file, attributes);
    let columns = Vec::from_iter(attributes.iter().flatten().map(|column| &column.cells));
    let is_incomplete = |row| gaps.iter().any(|column| column.cells.contains(row));
    let totals = totals::find(file, &columns, is_incomplete);
    if options.blank == Some(Blank::Any) {
        gaps.retain(|column| !column.are_answers);
    }
    if gaps.is_empty() && totals.is_empty() {
        return Ok(Kept::All);
    }
    if !options.skip_incomplete {
        return Err(match totals.first() {
            Some(&place) => Problem::total_row().at(place),
            None => refuse(&gaps),
        });
    }
    let mut complete = vec![true; file.rows];
    let incomplete = gaps
        .iter()
        .flat_map(|column| column.cells.rows.iter().copied());
    for row in incomplete.chain(totals.iter().map(|place| place.index())) {
        complete[row as usize] = false;
    }
    let rows = Vec::from_iter((0..file.rows as u32).filter(|&row| complete[row as usize]));
    let (skipped, has_totals) = (file.rows - rows.len(), !totals.is_empty());
    notes.push(Note::skipped_rows(
        &file.name, skipped, file.rows, has_totals,
    ));
    Ok(Kept::Only(rows))
}

/// Warns of customers who are kept although all their answers are gaps. Such a row is often a
/// footer or a heading.
pub(super) fn unanswered(
    file: &Loaded,
    attributes: &[Option<Named<Filled>>],
    kept: &Kept,
) -> Option<Warning> {
    let mut gaps = Vec::from_iter(attributes.iter().flatten().map(|column| &column.cells.gaps));
    gaps.sort_by_key(|column| column.rows.len());
    let mut rows = gaps.first()?.rows.clone();
    rows.retain(|&row| {
        kept.contains(row) && gaps.iter().all(|column| column.contains(row as usize))
    });
    let mut shown = Vec::new();
    for &row in rows.iter().take(Flagged::MAX_EXAMPLES) {
        let id = file
            .id
            .as_ref()
            .map(|ids| ids.cells.values.get(row as usize));
        let id = id.map(|id| format!(" ({})", Quoted::new(&id)));
        shown.push(format!("row {}{}", row + 1, id.unwrap_or_default()));
    }
    (!rows.is_empty()).then(|| warnings::unanswered(rows.len(), &shown))
}

/// A warning for each column in which every customer has a gap.
pub(super) fn empty_columns(file: &Loaded, attributes: &[Option<Named<Filled>>]) -> Vec<Warning> {
    let is_empty =
        |column: &&Named<Filled>| file.rows > 0 && column.cells.gaps.rows.len() == file.rows;
    let empty = attributes.iter().flatten().filter(is_empty);
    empty
        .map(|column| warnings::empty_column(file.role.name(), Quoted::new(&column.header)))
        .collect()
}

/// The gaps of each required column that has any.
fn gaps<'a>(file: &'a Loaded, attributes: &'a [Option<Named<Filled>>]) -> Vec<Gaps<'a>> {
    let mut gaps = Vec::new();
    let mut add = |header, cells, are_answers| {
        gaps.push(Gaps {
            header,
            cells,
            are_answers,
        })
    };
    for column in attributes.iter().flatten() {
        add(
            &column.header,
            &column.cells.gaps,
            file.role == Role::Customers,
        );
    }
    if let Some(weight) = &file.weight {
        add(&weight.header, &weight.cells.gaps, false);
    }
    for amounts in file
        .amounts
        .iter()
        .filter(|_| file.role == Role::Candidates)
    {
        add(&amounts.column.header, &amounts.column.cells.gaps, false);
    }
    if let Some(id) = &file.id {
        add(&id.header, &id.cells.gaps, false);
    }
    gaps.retain(|column| !column.cells.rows.is_empty());
    gaps
}

/// An error that counts the gaps and shows the first few. `gaps` must not be empty.
fn refuse(gaps: &[Gaps]) -> InputError {
    let mut count = 0;
    let mut examples = Vec::new();
    for column in gaps {
        count += column.cells.rows.len();
        for example in &column.cells.examples {
            examples.push((example, column.header));
        }
    }
    examples.sort_by_key(|(example, _)| example.place);
    examples.truncate(Flagged::MAX_EXAMPLES);

    let mut shown = Vec::new();
    for (example, header) in &examples {
        shown.push(format!("{example}, column {}", Quoted::new(header)));
    }
    if count > shown.len() {
        shown.push("…".to_owned());
    }
    let (example, header) = examples[0];
    let problem = Problem::gaps(
        count,
        shown.join("; "),
        gaps.iter().any(|column| column.are_answers),
    );
    InputError::from(problem)
        .about_place(example.place)
        .about_column(header)
}
