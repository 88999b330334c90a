//! Shows how one file is read.

use std::path::Path;

use kmac_engine::Decimal;

use crate::error::InputError;
use crate::header::find_headers;
use crate::names::is_label;
use crate::numbers::{MarkContext, Measured, Numbers, reconcile, settle_marks};
use crate::plan::{File, Role};
use crate::source::Source;
use crate::text::sniff;
use crate::{ReadOptions, Separator};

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

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnKind {
    /// Mostly numbers: it can be an attribute.
    Number,
    /// Its name marks it as an id, an index or a label.
    Label,
    /// Mostly text.
    Text,
    /// Nothing but gaps.
    Empty,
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
    let headed = find_headers(vec![Source::open(path, "", options)?], options)?.swap_remove(0);
    let file = File::new(Role::Products, headed, options);
    let (wanted, source) = (
        file.wanted((0..file.headed.names.len()).collect()),
        &file.headed.source,
    );
    let (name, is_text, marks) = (
        source.name.clone(),
        source.is_text(),
        MarkContext::new(options.decimal_mark, source.separator(), &source.sample),
    );
    let mut inspection = Inspection {
        format: source.format(),
        gzipped: source.gzipped,
        sheet: source.sheet().map(str::to_owned),
        encoding: None,
        separator: source
            .separator()
            .filter(|&separator| separator != sniff::NONE),
        header_line: file.headed.header_line,
        rows: 0,
        columns: Vec::new(),
    };
    let (collector, encoding) = file.headed.source.collect(&wanted)?;
    inspection.encoding = is_text.then(|| encoding.map_or("ASCII", |encoding| encoding.name()));
    inspection.rows = collector.rows;
    inspection.columns = file
        .headed
        .names
        .into_iter()
        .zip(collector.numbers)
        .map(|(header, numbers)| report(&name, header, numbers, &marks))
        .collect();
    Ok(inspection)
}

fn report(file: &str, name: String, mut numbers: Numbers, marks: &MarkContext) -> ColumnReport {
    let gaps = numbers.gaps.rows.len();
    let kind = match () {
        () if gaps == numbers.values.len() => ColumnKind::Empty,
        () if is_label(&name) => ColumnKind::Label,
        () if numbers.is_mostly_numbers() => ColumnKind::Number,
        () => ColumnKind::Text,
    };
    let mut report = ColumnReport {
        name,
        kind,
        unit: String::new(),
        range: None,
        gaps,
        remarks: Vec::new(),
    };
    if kind != ColumnKind::Number {
        return report;
    }
    let ColumnReport { name, remarks, .. } = &mut report;
    remarks.extend(numbers.check().err().map(|error| error.to_string()));
    let settled = settle_marks(&mut numbers, marks, false).and_then(|note| {
        remarks.extend(note);
        reconcile(
            name,
            &mut [Measured {
                file,
                header: name,
                numbers: &mut numbers,
            }],
            None,
            None,
            remarks,
        )
    });
    match settled {
        Ok(unit) => {
            let unread = |row: &u32| {
                numbers.gaps.rows.binary_search(row).is_ok()
                    || numbers.bad.rows.binary_search(row).is_ok()
            };
            let values = || {
                (0..)
                    .zip(numbers.values.iter())
                    .filter(|(row, _)| !unread(row))
                    .map(|(_, value)| value)
            };
            (report.unit, report.range) = (unit, values().min().zip(values().max()));
        }
        Err(error) => remarks.push(error.to_string()),
    }
    report
}
