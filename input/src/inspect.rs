//! Shows how one file is read.

use std::path::Path;

use kmac_engine::{Decimal, Spelling};

use crate::columns::numbers::{
    AttributeContext, FileColumn, MarkContext, UnitRules, narrow_singles, reconcile, settle_marks,
};
use crate::columns::{ColumnKind, Numbers, has_few_values};
use crate::error::{InputError, Quoted};
use crate::formats::{Opened, Packing};
use crate::header::{Collected, find_headers};
use crate::notes::spelled;
use crate::options::{ReadOptions, Separator};
use crate::plan::{File, Role, check_files};
use crate::sources::Source;
use crate::text::sniff;
use crate::warnings::way_to_use;

/// How a file is read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inspection {
    /// The name of its format.
    pub format: &'static str,
    /// Whether it is compressed with gzip.
    pub gzipped: bool,
    /// What it is packed by: `gzip`, `zstd` or `zip`.
    pub packing: Option<&'static str>,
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
    /// The judgements made about the file as a whole.
    pub notes: Vec<String>,
}

/// How one column is read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ColumnReport {
    /// Its name, or its 1-based position if there is no header.
    pub name: String,
    /// What it holds.
    pub kind: ColumnKind,
    /// The unit of its numbers, or an empty string.
    pub unit: String,
    /// Its least and greatest number, which may be [`Decimal::UNLIMITED`].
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
    let source = source.into();
    let spelling = options.spelling;
    check_files(options, &[("", &source.name)], &[])?;
    let headed = find_headers(vec![Opened::new(source, "", options)?])?.swap_remove(0);
    let file = File::new(Role::Products, headed, options);
    let columns = 0..file.headed.names.len();
    let wanted = file.wanted(columns.clone().collect(), Vec::new());
    let classifies: Vec<_> = columns
        .map(|column| has_few_values(file.sample(), column))
        .collect();
    let marks = file.mark_context();
    let rules = UnitRules {
        bytes: options.byte_base,
        ..UnitRules::default()
    };

    let opened = &file.headed.opened;
    let name = opened.name.clone();
    let is_text = opened.is_text();
    let mut inspection = Inspection {
        format: opened.format(),
        gzipped: opened.packing == Some(Packing::Gzip),
        packing: opened.packing.map(Packing::name),
        sheet: opened.sheet().map(|sheet| sheet.name.clone()),
        encoding: None,
        separator: opened.separator().filter(|&found| found != sniff::NONE),
        header_line: file.headed.header_line,
        rows: 0,
        columns: Vec::new(),
        notes: Vec::new(),
    };
    let mut notes = Vec::new();
    let Collected {
        names,
        collector,
        encoding,
    } = file.headed.collect(&wanted, &mut notes)?;
    inspection.notes = spelled(&notes, spelling);
    inspection.encoding = is_text.then(|| encoding.map_or("ASCII", |encoding| encoding.name()));
    inspection.rows = collector.rows;
    let columns = names.into_iter().zip(collector.numbers);
    for ((header, numbers), classifies) in columns.zip(classifies) {
        let mut report = report(&name, header, numbers, &marks, &rules, spelling);
        if report.kind == ColumnKind::YesNo || (report.kind == ColumnKind::Text && classifies) {
            report.remarks.push(way_to_use(
                &Quoted::new(&report.name),
                report.kind,
                spelling,
            ));
        }
        inspection.columns.push(report);
    }
    Ok(inspection)
}

fn report(
    file: &str,
    name: String,
    mut numbers: Numbers,
    marks: &MarkContext,
    rules: &UnitRules,
    spelling: Spelling,
) -> ColumnReport {
    let mut report = ColumnReport {
        kind: numbers.cell_counts().kind().named(&name),
        name,
        unit: String::new(),
        range: None,
        gaps: numbers.gaps.rows.len(),
        remarks: Vec::new(),
    };
    if !report.kind.is_quantity() {
        return report;
    }
    if let Err(error) = numbers.check() {
        report.remarks.push(error.spelled(spelling));
    }
    if let Some(cell) = numbers.worded.wishes.examples.first() {
        report
            .remarks
            .push(format!("only customers can have wishes, such as {cell}"));
    }
    if let Some(cell) = numbers.worded.unlimited.examples.first() {
        report.remarks.push(format!(
            "{cell} goes with needs, budgets and {}, but not with ideals",
            spelling.name("maximize")
        ));
    }
    if let Some(cell) = numbers.worded.truths.examples.first()
        && !numbers.is_binary()
    {
        report.remarks.push(format!("{cell} is not a number"));
    }
    let column = FileColumn {
        file,
        header: &report.name,
        numbers: &mut numbers,
    };
    match settle(column, marks, rules, spelling, &mut report.remarks) {
        Ok(unit) => {
            report.unit = unit;
            report.range = range(&numbers);
        }
        Err(error) => report.remarks.push(error.spelled(spelling)),
    }
    report
}

/// Settles a column's decimal mark and units as if it were alone, and returns its unit.
fn settle(
    column: FileColumn,
    marks: &MarkContext,
    rules: &UnitRules,
    spelling: Spelling,
    remarks: &mut Vec<String>,
) -> Result<String, InputError> {
    if let Some((long, short)) = narrow_singles(column.numbers) {
        remarks.push(format!("once single floats, so {long} is {short}"));
    }
    let guess = settle_marks(column.numbers, marks, &AttributeContext::default())?;
    if let Some(guess) = guess.filter(|guess| !guess.sure) {
        remarks.push(guess.words(spelling));
    }
    let mut notes = Vec::new();
    let unit = reconcile(column.header, &mut [column], rules, &mut notes);
    remarks.extend(spelled(&notes, spelling));
    unit
}

/// The least and the greatest of the cells that are numbers.
fn range(numbers: &Numbers) -> Option<(Decimal, Decimal)> {
    let values = || {
        let is_read = |row| !numbers.gaps.contains(row) && !numbers.bad.contains(row);
        let rows = numbers.wishes().enumerate();
        rows.filter(move |&(row, _)| is_read(row))
            .flat_map(|(_, wish)| wish.numbers())
    };
    values().min().zip(values().max())
}
