//! `kmac inspect`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::Args;
use kmac_input::{ColumnKind, ColumnReport, Inspection, Separator, inspect};
use kmac_job::failure::Outcome;
use kmac_present::cluster::{Fields, field_lines};
use kmac_present::{Format, Grid, Number, write_json};
use serde::Serialize;
use serde_json::{Value, json};

use crate::args::{Flags, asks};
use crate::stdout::print;
use crate::terminal::say;

/// Show how a file is read: its encoding, separator and header, and each column's kind, unit, range
/// and gaps
#[derive(Args)]
#[command(after_help = "Example:\n  kmac inspect catalogue.xlsx --sheet Laptops")]
pub(crate) struct Inspect {
    /// The file, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    flags: Flags<Self>,
}

asks!(Inspect, INSPECT);

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    file: BTreeMap<&'static str, Value>,
    columns: Vec<Column<'a>>,
}

#[derive(Serialize)]
struct Column<'a> {
    name: &'a str,
    kind: &'static str,
    unit: &'a str,
    min: Option<Number>,
    max: Option<Number>,
    gaps: usize,
    remarks: &'a [String],
}

impl Inspect {
    pub(crate) fn run(self) -> Outcome {
        let inspection = inspect(&self.file, &self.flags.request.reading)?;
        let format = self.flags.request.format;
        for note in &inspection.notes {
            say(format!("note: {note}"));
        }
        let columns: Vec<_> = inspection.columns.iter().map(column).collect();
        if format == Format::Json {
            let file = file(&inspection).into_iter().collect();
            return print(|out| write_json(out, &Json { file, columns }));
        }
        let grid = grid(columns);
        if format == Format::Csv {
            return print(|out| grid.write_csv(out));
        }
        let mut fields = file(&inspection);
        fields.retain(|(name, _)| *name != "gzipped");
        for (name, value) in &mut fields {
            if *name == "header_row" && value.is_null() {
                *value = json!("none");
            }
        }
        print(|out| {
            field_lines(fields).write_table(out)?;
            writeln!(out)?;
            grid.write_table(out)
        })
    }
}

fn grid(columns: Vec<Column>) -> Grid {
    let header = ["column", "kind", "unit", "min", "max", "gaps", "remarks"];
    let mut grid = Grid::new(header, &[0, 1, 2, 6]);
    let spelled = |end: Option<Number>| end.map_or(String::new(), |end| end.0.to_string());
    for column in columns {
        grid.push([
            column.name.to_owned(),
            column.kind.to_owned(),
            column.unit.to_owned(),
            spelled(column.min),
            spelled(column.max),
            column.gaps.to_string(),
            column.remarks.join("; "),
        ]);
    }
    grid
}

fn file(inspection: &Inspection) -> Fields {
    let separator = inspection.separator.map(|separator| match separator {
        Separator::Byte(b',') => "comma".to_owned(),
        Separator::Byte(b';') => "semicolon".to_owned(),
        Separator::Byte(b'\t') => "tab".to_owned(),
        Separator::Byte(byte) => char::from(byte).to_string(),
        _ => "space".to_owned(),
    });
    vec![
        ("format", json!(inspection.format)),
        ("gzipped", json!(inspection.gzipped)),
        ("packed_by", json!(inspection.packing)),
        ("sheet", json!(inspection.sheet)),
        ("encoding", json!(inspection.encoding)),
        ("separator", json!(separator)),
        ("header_row", json!(inspection.header_line)),
        ("rows", json!(inspection.rows)),
    ]
}

fn column(report: &ColumnReport) -> Column<'_> {
    let kind = match report.kind {
        ColumnKind::Number => "number",
        ColumnKind::Wishes => "wishes",
        ColumnKind::Unlimited => "number or unlimited",
        ColumnKind::YesNo => "yes/no",
        ColumnKind::Label => "label",
        ColumnKind::Empty => "empty",
        _ => "text",
    };
    let (min, max) = report
        .range
        .map(|(min, max)| (Number(min), Number(max)))
        .unzip();
    Column {
        name: &report.name,
        kind,
        unit: &report.unit,
        min,
        max,
        gaps: report.gaps,
        remarks: &report.remarks,
    }
}
