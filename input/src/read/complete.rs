//! Refuses rows with gaps and totals at the foot, or chooses the rows to keep without them.

use kmac_engine::{Column, Ids};

use super::load::Loaded;
use crate::columns::Flagged;
use crate::error::{InputError, Place, Problem, Quoted};
use crate::notes::Note;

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

/// The gaps of a column that must have none.
struct Gaps<'a> {
    header: &'a str,
    cells: &'a Flagged,
}

pub(super) fn complete_rows(
    file: &Loaded,
    skip_incomplete: bool,
    notes: &mut Vec<Note>,
) -> Result<Kept, InputError> {
    let gaps = gaps(file);
    if gaps.is_empty() && file.totals.rows.is_empty() {
        return Ok(Kept::All);
    }
    let mut complete = vec![true; file.rows];
    for column in &gaps {
        for &row in &column.cells.rows {
            complete[row as usize] = false;
        }
    }
    // Only at the foot is it a total. Higher up, it may be a brand.
    let mut first_total = None;
    for row in (0..file.rows).rev() {
        if file.totals.contains(row) {
            complete[row] = false;
            first_total = Some(row);
        } else if complete[row] {
            break;
        }
    }
    if gaps.is_empty() && first_total.is_none() {
        return Ok(Kept::All);
    }
    if !skip_incomplete {
        return Err(match first_total {
            Some(row) => Problem::TotalRow.at(Place::of_index(row)),
            None => refuse(&gaps),
        });
    }
    let rows: Vec<_> = (0..file.rows as u32)
        .filter(|&row| complete[row as usize])
        .collect();
    notes.push(Note::SkippedRows {
        file: file.name.clone(),
        skipped: file.rows - rows.len(),
        rows: file.rows,
    });
    Ok(Kept::Only(rows))
}

/// Those of the columns that have any.
fn gaps(file: &Loaded) -> Vec<Gaps<'_>> {
    let mut gaps = Vec::new();
    for column in file.attributes.iter().flatten().chain(&file.weight) {
        gaps.push(Gaps {
            header: &column.header,
            cells: &column.cells.gaps,
        });
    }
    if let Some(id) = &file.id {
        gaps.push(Gaps {
            header: &id.header,
            cells: &id.cells.gaps,
        });
    }
    gaps.retain(|column| !column.cells.rows.is_empty());
    gaps
}

/// An error that counts the gaps, of which there are some, and shows the first few.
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
    let problem = Problem::Gaps {
        count,
        first: shown.join("; "),
    };
    InputError::from(problem)
        .about_place(example.place)
        .about_column(header)
}
