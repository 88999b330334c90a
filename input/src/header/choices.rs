//! Finds the rows that could name the columns.

use super::counts_from;
use crate::cell::{Record, Row};
use crate::columns::CellCounts;
use crate::columns::numbers::{is_number, is_value};

/// The header is sought in this many rows: more than the titles of any usual report.
const TITLE_ROWS: usize = 50;

/// A row of the sample that could be the header.
pub(super) struct Choice {
    pub(super) row: usize,
    /// How many words it has where the data has numbers.
    pub(super) words: usize,
}

/// The width that at least half the rows fill.
pub(super) fn usual_width(rows: &[Record]) -> usize {
    median(rows, Row::used_width)
}

pub(super) fn median(rows: &[Record], width: fn(&Record) -> usize) -> usize {
    let mut widths: Vec<_> = rows.iter().map(width).collect();
    widths.sort_unstable();
    widths.get(widths.len() / 2).copied().unwrap_or(0)
}

/// The columns that hold numbers, judged from rows far enough down to be below any header.
pub(super) fn numeric_columns(rows: &[Record]) -> Vec<usize> {
    let body = &rows[(rows.len() / 2).min(TITLE_ROWS)..];
    (0..usual_width(body))
        .filter(|&column| CellCounts::of_sample(body, column).kind().is_quantity())
        .collect()
}

/// The rows above the data that could be the header.
///
/// A row qualifies if it has words in at least half of the numeric columns, or has a cell `id`. The
/// search stops at the first other row that has numbers in most of those columns. In a table
/// without numeric columns, the only choice is the first row with the most filled cells.
pub(super) fn choices(rows: &[Record]) -> Vec<Choice> {
    let numeric = numeric_columns(rows);
    let top = &rows[..rows.len().min(TITLE_ROWS)];
    if numeric.is_empty() {
        return Vec::from_iter(first_fullest(top).map(|row| Choice { row, words: 0 }));
    }
    let mut choices = Vec::new();
    for (index, row) in top.iter().enumerate() {
        let mut numbers = 0;
        let mut words = 0;
        let mut bands = 0;
        for &column in &numeric {
            match row.cell(column) {
                cell if is_number(cell) => numbers += 1,
                cell if cell.is_gap() => {}
                _ if is_band(rows, row, column) => bands += 1,
                cell if is_value(cell) => numbers += 1,
                _ => words += 1,
            }
        }
        let names_id = row
            .cells()
            .any(|cell| cell.text().eq_ignore_ascii_case("id"));
        // A data frame's saved index is a numeric first column without a name, as in `,ram,price`.
        let unnamed_index = usize::from(numeric[0] == 0 && row.cell(0).is_empty());
        let names = words + bands;
        let heads_index =
            unnamed_index == 1 && numeric.len() == 1 && counts_from(&rows[index + 1..], 0);
        if names_id || heads_index || (names > 0 && 2 * (names + unnamed_index) >= numeric.len()) {
            choices.push(Choice {
                row: index,
                words: words + usize::from(names_id),
            });
        } else if 2 * numbers > numeric.len() {
            break;
        }
    }
    choices
}

/// Whether a cell such as `18-34` or `65+` is the only wish in its column. It is then more likely
/// the column's name, such as an age band, than a customer's answer.
fn is_band(rows: &[Record], row: &Record, column: usize) -> bool {
    let cell = row.cell(column);
    if !is_value(cell) || !cell.text().contains(|c: char| c.is_ascii_digit()) {
        return false;
    }
    let cell_counts = CellCounts::of_sample(rows, column);
    cell_counts.limits + cell_counts.any == 1
}

fn first_fullest(rows: &[Record]) -> Option<usize> {
    let filled = |&row: &usize| rows[row].cells().filter(|cell| !cell.is_empty()).count();
    (0..rows.len()).rev().max_by_key(filled)
}
