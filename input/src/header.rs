//! Finds the row that names the columns.

use std::collections::HashSet;

use crate::error::{InputError, Problem};
use crate::names::fold;
use crate::numbers::{is_gap, is_number};
use crate::record::{Record, Row};
use crate::source::Source;
use crate::{Header, ReadOptions};

/// The header is sought in this many rows.
const TITLE_ROWS: usize = 50;

/// A file whose sample now holds only data.
pub(crate) struct Headed {
    pub(crate) source: Source,
    /// Without a header, `1`, `2`, `3`…
    pub(crate) names: Vec<String>,
    pub(crate) has_names: bool,
    /// The cells of the header or of a usual row, trailing empty ones included.
    pub(crate) raw_width: usize,
    pub(crate) header_line: Option<u64>,
    /// The rows above the header that are not blank.
    pub(crate) titles: usize,
}

/// Where several rows could be a file's header, the one that shares the most names with the other files is.
pub(crate) fn find_headers(
    sources: Vec<Source>,
    options: &ReadOptions,
) -> Result<Vec<Headed>, InputError> {
    let choices: Vec<_> = sources
        .iter()
        .map(|source| {
            if source.own_names().is_some() {
                Vec::new()
            } else {
                header_choices(&source.sample)
            }
        })
        .collect();
    let folded = |row: &Record| {
        cells(row, row.used_width())
            .iter()
            .map(|name| fold(name))
            .collect::<Vec<_>>()
    };
    let vocabulary = |(source, choices): (&Source, &Vec<(usize, usize)>)| -> HashSet<String> {
        let own = source
            .own_names()
            .into_iter()
            .flatten()
            .map(|name| fold(&name));
        choices
            .iter()
            .flat_map(|&(row, _)| folded(&source.sample[row]))
            .chain(own)
            .collect()
    };
    let vocabularies: Vec<_> = sources.iter().zip(&choices).map(vocabulary).collect();
    let settle = |(file, source): (usize, Source)| {
        let known = |name: &&String| {
            !name.is_empty()
                && vocabularies
                    .iter()
                    .enumerate()
                    .any(|(other, names)| other != file && names.contains(*name))
        };
        let best = choices[file].iter().max_by_key(|&&(row, words)| {
            (
                folded(&source.sample[row]).iter().filter(known).count(),
                words,
            )
        });
        let row = match options.header.filter(|_| source.own_names().is_none()) {
            None => best.map(|&(row, _)| row),
            Some(Header::None) => None,
            Some(Header::Line(line)) => Some(
                source
                    .sample
                    .iter()
                    .position(|row| row.line == line)
                    .ok_or_else(|| Problem::NoSuchHeader(line).in_file(&source.name))?,
            ),
        };
        Headed::new(source, row)
    };
    sources.into_iter().enumerate().map(settle).collect()
}

impl Headed {
    fn new(mut source: Source, row: Option<usize>) -> Result<Self, InputError> {
        if let Some(names) = source.own_names() {
            let names = names.iter().map(|name| name.trim().to_owned()).collect();
            return Ok(Self {
                source,
                names,
                has_names: true,
                raw_width: usize::MAX,
                header_line: None,
                titles: 0,
            });
        }
        if source.sample.is_empty() {
            return Err(Problem::Empty.in_file(&source.name));
        }
        let Some(row) = row else {
            let names = (1..=usual_width(&source.sample))
                .map(|column| column.to_string())
                .collect();
            return Ok(Self {
                raw_width: median(&source.sample, Row::width),
                source,
                names,
                has_names: false,
                header_line: None,
                titles: 0,
            });
        };
        let header = source.sample.drain(..=row).next_back().unwrap_or_default();
        source.skipped = header.line;
        // An unnamed last column counts if rows usually fill it. Otherwise a cell there means that a row has slipped.
        let room = if source.separator().is_some() {
            header.width()
        } else {
            usize::MAX
        };
        let names = cells(
            &header,
            header
                .used_width()
                .max(usual_width(&source.sample).min(room)),
        );
        let raw_width = header.width().max(median(&source.sample, Row::width));
        Ok(Self {
            source,
            names,
            has_names: true,
            raw_width,
            header_line: Some(header.line),
            titles: row,
        })
    }
}

fn cells(row: &Record, width: usize) -> Vec<String> {
    (0..width)
        .map(|column| row.cell(column).text.to_owned())
        .collect()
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

/// The rows above the data that have words where the data has numbers, each with its count of those words.
fn header_choices(rows: &[Record]) -> Vec<(usize, usize)> {
    let body = &rows[(rows.len() / 2).min(TITLE_ROWS)..];
    let numeric: Vec<_> = (0..usual_width(body))
        .filter(|&column| mostly_numbers(body, column) == Some(true))
        .collect();
    if numeric.is_empty() {
        let filled = |row: &Record| {
            (0..row.width())
                .filter(|&column| !row.cell(column).text.is_empty())
                .count()
        };
        let fullest = (0..rows.len().min(TITLE_ROWS))
            .rev()
            .max_by_key(|&row| filled(&rows[row]));
        return Vec::from_iter(fullest.map(|row| (row, 0)));
    }
    let mut choices = Vec::new();
    for (index, row) in rows.iter().enumerate().take(TITLE_ROWS) {
        let numbers = numeric
            .iter()
            .filter(|&&column| is_number(row.cell(column)))
            .count();
        let words = numeric
            .iter()
            .filter(|&&column| !is_gap(row.cell(column).text))
            .count()
            - numbers;
        let names_id =
            (0..row.width()).any(|column| row.cell(column).text.eq_ignore_ascii_case("id"));
        // A saved index has no name, so one word may be missing.
        let unnamed_index = usize::from(numeric[0] == 0 && row.cell(0).text.is_empty());
        if names_id || (words > 0 && 2 * (words + unnamed_index) >= numeric.len()) {
            choices.push((index, words + usize::from(names_id)));
        } else if 2 * numbers > numeric.len() {
            break;
        }
    }
    choices
}

/// Whether at least half of a column's filled cells are numbers, if it has any.
pub(crate) fn mostly_numbers(rows: &[Record], column: usize) -> Option<bool> {
    let filled = || {
        rows.iter()
            .map(|row| row.cell(column))
            .filter(|cell| !is_gap(cell.text))
    };
    let count = filled().count();
    (count > 0).then(|| 2 * filled().filter(|&cell| is_number(cell)).count() >= count)
}
