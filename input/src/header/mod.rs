//! Finds a table's header in the sample of its first rows, and then reads the data below it.
//!
//! `choices` lists the rows that have words in the columns where the data has numbers.
//! `likeliest_header` picks one, and `stack` extends it to a header of several rows. Rows above the
//! header are titles, and are skipped with a note. If no row qualifies, the table has no header.
//! `--header-row` overrides the choice, and Parquet, Arrow and JSON objects carry their own names.
//!
//! ```text
//! Laptop prices in March    a title: no words above the numbers
//! model,weight,price        the header
//! ,kg,EUR                   its units: the names become "weight (kg)" and "price (EUR)"
//! Air,1.2,999               the first row of data, where the search stops
//! ```

mod choices;
mod stack;

use std::collections::HashSet;

use encoding_rs::{Encoding, WINDOWS_1252};

use self::choices::{Choice, choices, median, usual_width};
use self::stack::{Stack, Stacked};
use crate::cell::{Record, Row};
use crate::collect::{Collector, Wanted};
use crate::columns::numbers::stem;
use crate::error::{InputError, Problem, Quoted};
use crate::formats::Opened;
use crate::names::is_label;
use crate::notes::Note;
use crate::options::{Header, Separator};

/// What may stand before the names in a file of blanks, as numpy and MATLAB write them.
const COMMENT_MARKS: [&str; 3] = ["#", "%", "//"];

/// A table whose sample now holds only data.
pub(crate) struct Headed {
    pub(crate) opened: Opened,
    /// Without a header, `1`, `2`, `3`…
    pub(crate) names: Vec<String>,
    /// A second name for each column, such as a survey's question. Empty if the header has none.
    pub(crate) labels: Vec<String>,
    pub(crate) has_names: bool,
    /// The number of cells in the header or in a typical row, whichever is more, counting trailing
    /// empty cells.
    pub(crate) raw_width: usize,
    /// The line on which the header starts.
    pub(crate) header_line: Option<u64>,
    /// The judgements made about the header.
    notes: Vec<Note>,
}

/// All the data of a table.
pub(crate) struct Collected {
    pub(crate) names: Vec<String>,
    pub(crate) collector: Collector,
    /// The text's encoding, if it was declared or a non-ASCII byte revealed it.
    pub(crate) encoding: Option<&'static Encoding>,
}

/// Finds each table's header. The other tables matter only where several unrelated rows could be
/// the header: the row that shares the most names with them wins. In all other cases, `inspect`
/// finds the same header in a table alone.
pub(crate) fn find_headers(tables: Vec<Opened>) -> Result<Vec<Headed>, InputError> {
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
        let row = match table.options.header {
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

/// The stem of every name that a table's columns could have.
fn vocabulary(table: &Opened) -> HashSet<String> {
    if let Some(names) = table.own_names() {
        return names.iter().map(|name| stem(name)).collect();
    }
    let choices = choices(&table.sample).into_iter();
    choices
        .flat_map(|choice| stems(&table.sample[choice.row]))
        .collect()
}

/// The first row of the best header. Rows are ranked by the names that they share with other
/// tables, then by their words above numbers, then by their distinct names. The lower row wins a
/// tie.
fn likeliest_header(sample: &[Record], is_known: impl Fn(&String) -> bool) -> Option<usize> {
    let merit = |choice: &Choice| {
        let names = HashSet::<String>::from_iter(stems(&sample[choice.row]));
        let known = names.iter().filter(|name| is_known(name)).count();
        (known, choice.words, names.len())
    };
    let best = choices(sample).into_iter().max_by_key(merit)?;
    Some(Stack::new(sample).top(best.row))
}

fn stems(row: &Record) -> impl Iterator<Item = String> {
    let cells = row.cells().take(row.used_width());
    cells.map(|cell| stem(&cell.text()))
}

impl Headed {
    fn with_own_names(opened: Opened, names: &[String]) -> Self {
        Self {
            opened,
            names: names.iter().map(|name| name.trim().to_owned()).collect(),
            labels: Vec::new(),
            has_names: true,
            raw_width: usize::MAX,
            header_line: None,
            notes: Vec::new(),
        }
    }

    fn without_header(opened: Opened) -> Self {
        let columns = 1..=usual_width(&opened.sample);
        Self {
            names: columns.map(|column| column.to_string()).collect(),
            labels: Vec::new(),
            has_names: false,
            raw_width: median(&opened.sample, Row::width),
            header_line: None,
            notes: Vec::new(),
            opened,
        }
    }

    fn with_header(mut opened: Opened, top: usize) -> Self {
        let Stacked {
            mut names,
            labels,
            last,
        } = Stack::new(&opened.sample).read(top);
        let lines = opened.sample[top].line..=opened.sample[last].line;
        let mut notes = Vec::new();
        if top > 0 || last > top {
            notes.push(Note::header(&opened.name, &lines, top > 0));
        }
        opened.sample.drain(..=last);
        opened.skipped = *lines.end();

        let mut filled = usual_width(&opened.sample);
        let used = |names: &[String]| {
            names
                .iter()
                .rposition(|name| !name.is_empty())
                .map_or(0, |last| last + 1)
        };
        if has_row_names(&opened, &names) {
            names.insert(0, String::new());
        } else if opened.separator() == Some(Separator::Blanks)
            && COMMENT_MARKS.contains(&names[0].as_str())
            && used(&names) == filled + 1
        {
            names.remove(0);
        }
        let raw_width = names.len().max(median(&opened.sample, Row::width));
        // An unnamed last column counts if rows usually fill it. In delimited text the header must
        // have a cell for it, even an empty one, since a surplus cell means that a row has shifted.
        if opened.separator().is_some() {
            filled = filled.min(names.len());
        }
        names.resize(used(&names).max(filled), String::new());
        Self {
            names,
            labels,
            has_names: true,
            raw_width,
            header_line: Some(*lines.start()),
            notes,
            opened,
        }
    }

    /// Reads every row of data, and notes what was judged about the file as a whole.
    pub(crate) fn collect(
        self,
        wanted: &Wanted,
        notes: &mut Vec<Note>,
    ) -> Result<Collected, InputError> {
        let Self { opened, names, .. } = self;
        let file = opened.name.clone();
        notes.extend(self.notes);
        for (column, name) in names.iter().enumerate().filter(|&(at, _)| wanted.has(at)) {
            if let Some(line) = opened.uncalculated(column) {
                let error = Problem::Uncalculated.on_line(line);
                return Err(error.in_file(&file).in_column(name));
            }
            let is_hidden = opened
                .sheet()
                .is_some_and(|own| own.is_column_hidden(column));
            if is_hidden && (wanted.numbers.contains(&column) || wanted.labels.contains(&column)) {
                notes.push(Note::hidden_column(&file, Quoted::new(name)));
            }
        }
        let is_encoding_given = opened.options.encoding.is_some();
        let (collector, encoding) = opened.collect(wanted)?;
        if encoding == Some(WINDOWS_1252) && !is_encoding_given {
            notes.push(Note::windows_1252(file.clone()));
        }
        if let Some(first) = collector.hidden.examples.first() {
            let count = collector.hidden.rows.len();
            notes.push(Note::hidden_rows(&file, count, first.place.line));
        }
        Ok(Collected {
            names,
            collector,
            encoding,
        })
    }
}

/// Whether each row starts with a row name for which the header has no cell, as R's `write.table`
/// writes it: the header `"ram","price"` above the row `"1",8,999`.
///
/// Rows are also one cell too wide if each has an unquoted comma in a number. To rule that out, the
/// first cells must be distinct, and must be quoted, separated by tabs, or count 1, 2, 3…
fn has_row_names(table: &Opened, names: &[String]) -> bool {
    let rows = &table.sample;
    let is_one_wider = |row: &Record| row.width() == names.len() + 1;
    if table.separator().is_none()
        || usual_width(rows) <= names.len()
        || !rows.iter().all(is_one_wider)
    {
        return false;
    }
    let firsts: HashSet<_> = rows.iter().map(|row| row.cell(0).text()).collect();
    firsts.len() == rows.len()
        && (table.quotes_first_cells()
            || table.separator() == Some(Separator::Byte(b'\t'))
            || (counts_from(rows, 1) && rows.len() > 1 && !is_label(&names[0])))
}

/// Whether the first column counts these rows, from `start` on.
pub(crate) fn counts_from(rows: &[Record], start: usize) -> bool {
    let mut counted = rows.iter().zip(start..);
    counted.all(|(row, count)| row.cell(0).text() == count.to_string())
}
