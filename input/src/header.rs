//! Finds the row that names the columns.

use std::collections::HashSet;

use crate::cell::{Record, Row};
use crate::columns::Census;
use crate::columns::numbers::{is_number, is_value};
use crate::error::{InputError, Problem};
use crate::formats::Opened;
use crate::names::fold;
use crate::options::{Header, ReadOptions};

/// The header is sought in this many rows: more than the titles of any usual report.
const TITLE_ROWS: usize = 50;

/// A table whose sample now holds only data.
pub(crate) struct Headed {
    pub(crate) opened: Opened,
    /// Without a header, `1`, `2`, `3`…
    pub(crate) names: Vec<String>,
    pub(crate) has_names: bool,
    /// The cells of the header or of a usual row, trailing empty ones included.
    pub(crate) raw_width: usize,
    pub(crate) header_line: Option<u64>,
    /// The rows above the header that are not blank.
    pub(crate) titles: usize,
}

/// A row of the sample that could be the header.
struct Choice {
    row: usize,
    /// How many words it has where the data has numbers.
    words: usize,
}

/// Of the rows that could be a table's header, takes the one that shares the most names with the
/// other tables.
pub(crate) fn find_headers(
    tables: Vec<Opened>,
    options: &ReadOptions,
) -> Result<Vec<Headed>, InputError> {
    let vocabularies: Vec<_> = tables.iter().map(vocabulary).collect();
    let mut headed = Vec::new();
    for (index, table) in tables.into_iter().enumerate() {
        if let Some(names) = table.own_names() {
            headed.push(Headed::with_own_names(table, &names));
            continue;
        }
        let is_known = |name: &String| {
            let mut all = vocabularies.iter().enumerate();
            !name.is_empty() && all.any(|(other, names)| other != index && names.contains(name))
        };
        let row = match options.header {
            None => likeliest_header(&table.sample, is_known),
            Some(Header::None) => None,
            Some(Header::Line(line)) => {
                let row = table.sample.iter().position(|row| row.line == line);
                let missing = || Problem::NoSuchHeader(line).in_file(&table.name);
                Some(row.ok_or_else(missing)?)
            }
        };
        if table.sample.is_empty() {
            return Err(Problem::Empty.in_file(&table.name));
        }
        headed.push(match row {
            Some(row) => Headed::with_header(table, row),
            None => Headed::without_header(table),
        });
    }
    Ok(headed)
}

/// Every name that a table's columns could have, folded.
fn vocabulary(table: &Opened) -> HashSet<String> {
    if let Some(names) = table.own_names() {
        return names.iter().map(|name| fold(name)).collect();
    }
    let mut names = HashSet::new();
    for choice in choices(&table.sample) {
        names.extend(folded(&table.sample[choice.row]));
    }
    names
}

fn likeliest_header(sample: &[Record], is_known: impl Fn(&String) -> bool) -> Option<usize> {
    let merit = |choice: &Choice| {
        let known = folded(&sample[choice.row]).filter(&is_known).count();
        (known, choice.words)
    };
    let best = choices(sample).into_iter().max_by_key(merit)?;
    Some(best.row)
}

impl Headed {
    fn with_own_names(opened: Opened, names: &[String]) -> Self {
        Self {
            opened,
            names: names.iter().map(|name| name.trim().to_owned()).collect(),
            has_names: true,
            raw_width: usize::MAX,
            header_line: None,
            titles: 0,
        }
    }

    fn without_header(opened: Opened) -> Self {
        let columns = 1..=usual_width(&opened.sample);
        Self {
            names: columns.map(|column| column.to_string()).collect(),
            has_names: false,
            raw_width: median(&opened.sample, Row::width),
            header_line: None,
            titles: 0,
            opened,
        }
    }

    fn with_header(mut opened: Opened, row: usize) -> Self {
        let header = opened.sample.drain(..=row).next_back().unwrap_or_default();
        opened.skipped = header.line;
        // An unnamed last column counts if rows usually fill it. Otherwise a cell there means that
        // a row has slipped.
        let mut filled = usual_width(&opened.sample);
        if opened.separator().is_some() {
            filled = filled.min(header.width());
        }
        let columns = 0..header.used_width().max(filled);
        Self {
            names: columns
                .map(|column| header.cell(column).text().into_owned())
                .collect(),
            has_names: true,
            raw_width: header.width().max(median(&opened.sample, Row::width)),
            header_line: Some(header.line),
            titles: row,
            opened,
        }
    }
}

fn folded(row: &Record) -> impl Iterator<Item = String> {
    row.cells()
        .take(row.used_width())
        .map(|cell| fold(&cell.text()))
}

/// The width that at least half the rows fill.
fn usual_width(rows: &[Record]) -> usize {
    median(rows, Row::used_width)
}

fn median(rows: &[Record], width: fn(&Record) -> usize) -> usize {
    let mut widths: Vec<_> = rows.iter().map(width).collect();
    widths.sort_unstable();
    widths.get(widths.len() / 2).copied().unwrap_or(0)
}

/// The rows above the data that have words where the data has numbers.
fn choices(rows: &[Record]) -> Vec<Choice> {
    let body = &rows[(rows.len() / 2).min(TITLE_ROWS)..];
    let numeric: Vec<_> = (0..usual_width(body))
        .filter(|&column| Census::of_sample(body, column).kind().is_quantity())
        .collect();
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
        // A saved index has no name, so one word may be missing.
        let unnamed_index = usize::from(numeric[0] == 0 && row.cell(0).is_empty());
        let names = words + bands;
        if names_id || (names > 0 && 2 * (names + unnamed_index) >= numeric.len()) {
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

/// Whether a cell like `18-34` or `65+` is the only such in its column, and so may be its name.
fn is_band(rows: &[Record], row: &Record, column: usize) -> bool {
    let cell = row.cell(column);
    if !is_value(cell) || !cell.text().contains(|c: char| c.is_ascii_digit()) {
        return false;
    }
    let census = Census::of_sample(rows, column);
    census.limits + census.any == 1
}

fn first_fullest(rows: &[Record]) -> Option<usize> {
    let filled = |&row: &usize| rows[row].cells().filter(|cell| !cell.is_empty()).count();
    (0..rows.len()).rev().max_by_key(filled)
}
