//! `kmac inspect`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::Args;
use kmac_engine::Decimal;
use kmac_input::{ColumnKind, ColumnReport, Inspection, Separator, inspect};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::args::{Asks, Flags};
use crate::stdout::print;
use crate::terminal::say;
use kmac_job::failure::Outcome;
use kmac_job::request::{Form, forms};
use kmac_present::cluster::{Fields, field_lines};
use kmac_present::{Format, Grid, Number, write_json};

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

impl Asks for Inspect {
    const FORM: &Form = &forms::INSPECT;
}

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
    min: Option<End>,
    max: Option<End>,
    gaps: usize,
    remarks: &'a [String],
}

/// An end of a column's range. JSON has no number for `Unlimited`.
struct End(Decimal);

impl Serialize for End {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_unlimited() {
            serializer.collect_str(&self.0)
        } else {
            Number(self.0).serialize(serializer)
        }
    }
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
        let mut grid = Grid::new(
            ["column", "kind", "unit", "min", "max", "gaps", "remarks"],
            &[0, 1, 2, 6],
        );
        for Column {
            name,
            kind,
            unit,
            min,
            max,
            gaps,
            remarks,
        } in columns
        {
            let [min, max] =
                [min, max].map(|end| end.map_or(String::new(), |end| end.0.to_string()));
            grid.push([
                name.to_owned(),
                kind.to_owned(),
                unit.to_owned(),
                min,
                max,
                gaps.to_string(),
                remarks.join("; "),
            ]);
        }
        print(|out| {
            if format == Format::Csv {
                return grid.write_csv(out);
            }
            let spelled = |(name, value): (&'static str, Value)| {
                (
                    name,
                    if name == "header_row" && value.is_null() {
                        json!("none")
                    } else {
                        value
                    },
                )
            };
            field_lines(
                file(&inspection)
                    .into_iter()
                    .filter(|(name, _)| *name != "gzipped")
                    .map(spelled)
                    .collect(),
            )
            .write_table(out)?;
            writeln!(out)?;
            grid.write_table(out)
        })
    }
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
    let (min, max) = report.range.map(|(min, max)| (End(min), End(max))).unzip();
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
