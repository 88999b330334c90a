//! Shows how one file is read.

use std::path::Path;

use kmac_engine::Decimal;

use crate::columns::numbers::{FileColumn, MarkContext, UnitRules, reconcile, settle_marks};
use crate::columns::{ColumnKind, Numbers};
use crate::error::InputError;
use crate::formats::Opened;
use crate::header::find_headers;
use crate::options::{ReadOptions, Separator};
use crate::plan::{File, Role};
use crate::sources::Source;
use crate::text::sniff;

/// How a file is read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inspection {
    /// The name of its format.
    pub format: &'static str,
    /// Whether it is compressed with gzip.
    pub gzipped: bool,
    /// The sheet read, for a workbook.
    pub sheet: Option<String>,
    /// The encoding, for text.
    pub encoding: Option<&'static str>,
    /// The separator, for delimited text of several columns.
    pub separator: Option<Separator>,
    /// The line or sheet row that names the columns.
    pub header_line: Option<u64>,
    /// The number of data rows.
    pub rows: usize,
    /// Its columns.
    pub columns: Vec<ColumnReport>,
}

/// How one column is read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ColumnReport {
    /// Its name, or its 1-based position if there is no header.
    pub name: String,
    /// What it holds.
    pub kind: ColumnKind,
    /// The unit of its numbers, or nothing.
    pub unit: String,
    /// Its least and greatest number.
    pub range: Option<(Decimal, Decimal)>,
    /// How many of its cells are missing.
    pub gaps: usize,
    /// The judgements made about its numbers, or why it cannot be an attribute as it stands.
    pub remarks: Vec<String>,
}

/// Reads a whole file, and reports on it and on each column.
pub fn inspect(path: &Path, options: &ReadOptions) -> Result<Inspection, InputError> {
    inspect_source(path, options)
}

/// Reads a whole table, and reports on it and on each column.
pub fn inspect_source(
    source: impl Into<Source>,
    options: &ReadOptions,
) -> Result<Inspection, InputError> {
    let opened = Opened::new(source.into(), "", options)?;
    let headed = find_headers(vec![opened], options)?.swap_remove(0);
    let file = File::new(Role::Products, headed, options);
    let wanted = file.wanted((0..file.headed.names.len()).collect());
    let marks = file.mark_context(options);

    let opened = file.headed.opened;
    let name = opened.name.clone();
    let is_text = opened.is_text();
    let mut inspection = Inspection {
        format: opened.format(),
        gzipped: opened.gzipped,
        sheet: opened.sheet().map(str::to_owned),
        encoding: None,
        separator: opened.separator().filter(|&found| found != sniff::NONE),
        header_line: file.headed.header_line,
        rows: 0,
        columns: Vec::new(),
    };
    let (collector, encoding) = opened.collect(&wanted)?;
    inspection.encoding = is_text.then(|| encoding.map_or("ASCII", |encoding| encoding.name()));
    inspection.rows = collector.rows;
    for (header, numbers) in file.headed.names.into_iter().zip(collector.numbers) {
        inspection
            .columns
            .push(report(&name, header, numbers, &marks));
    }
    Ok(inspection)
}

fn report(file: &str, name: String, mut numbers: Numbers, marks: &MarkContext) -> ColumnReport {
    let mut report = ColumnReport {
        kind: ColumnKind::of_cells(&numbers).named(&name),
        name,
        unit: String::new(),
        range: None,
        gaps: numbers.gaps.rows.len(),
        remarks: Vec::new(),
    };
    if report.kind != ColumnKind::Number {
        return report;
    }
    if let Err(error) = numbers.check() {
        report.remarks.push(error.to_string());
    }
    let column = FileColumn {
        file,
        header: &report.name,
        numbers: &mut numbers,
    };
    match settle(column, marks, &mut report.remarks) {
        Ok(unit) => {
            report.unit = unit;
            report.range = range(&numbers);
        }
        Err(error) => report.remarks.push(error.to_string()),
    }
    report
}

/// Settles a column's decimal mark and units as if it were alone, and returns its unit.
fn settle(
    column: FileColumn,
    marks: &MarkContext,
    remarks: &mut Vec<String>,
) -> Result<String, InputError> {
    if let Some(guess) = settle_marks(column.numbers, marks, false)? {
        remarks.push(guess.to_string());
    }
    let mut notes = Vec::new();
    let unit = reconcile(
        column.header,
        &mut [column],
        &UnitRules::default(),
        &mut notes,
    );
    remarks.extend(notes.iter().map(ToString::to_string));
    unit
}

/// The least and the greatest of the cells that are numbers.
fn range(numbers: &Numbers) -> Option<(Decimal, Decimal)> {
    let values = || {
        let is_read = |row| !numbers.gaps.contains(row) && !numbers.bad.contains(row);
        let rows = (0..numbers.values.len()).filter(move |&row| is_read(row));
        rows.map(|row| numbers.values.get(row))
    };
    values().min().zip(values().max())
}
