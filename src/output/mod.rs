//! Results on standard output, and everything else on standard error. Users' text stays text in both.

pub(crate) mod analysis;
pub(crate) mod cluster;
mod grid;
pub(crate) mod influence;
pub(crate) mod lineup;

use std::borrow::Cow;
use std::io::{self, BufWriter, StdoutLock, Write};

use clap::ValueEnum;
use kmac_engine::Decimal;
use kmac_proto::v1;
use serde::ser::{Error, Serialize, Serializer};
use serde_json::value::RawValue;

pub(crate) use self::grid::Grid;
use crate::failure::Outcome;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Table,
    Json,
    Csv,
}

pub(crate) type Out = BufWriter<StdoutLock<'static>>;

/// Writes to standard output, and flushes.
pub(crate) fn print(write: impl FnOnce(&mut Out) -> io::Result<()>) -> Outcome {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    write(&mut out)?;
    Ok(out.flush()?)
}

pub(crate) fn print_json(value: &impl Serialize) -> Outcome {
    print(|out| {
        serde_json::to_writer(&mut *out, value)
            .map_err(io::Error::from)
            .and_then(|()| writeln!(out))
    })
}

/// A CSV cell. An apostrophe goes before whatever a spreadsheet would run as a formula.
pub(crate) fn csv_cell(text: &str) -> Cow<'_, str> {
    let formula = text.starts_with(['\t', '\r'])
        || text
            .trim_start()
            .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let negative_number = text.starts_with('-') && text.parse::<Decimal>().is_ok();
    let text: Cow<str> = if formula && !negative_number {
        format!("'{text}").into()
    } else {
        text.into()
    };
    // Quoting on semicolons and tabs too keeps a cell whole where those are the separator.
    if text.contains([',', ';', '\t', '"', '\r', '\n']) {
        format!("\"{}\"", text.replace('"', "\"\"")).into()
    } else {
        text
    }
}

pub(crate) fn csv_row<S: AsRef<str>>(
    out: &mut impl Write,
    cells: impl IntoIterator<Item = S>,
) -> io::Result<()> {
    for (index, cell) in cells.into_iter().enumerate() {
        out.write_all(if index == 0 { b"" } else { b"," })?;
        out.write_all(csv_cell(cell.as_ref()).as_bytes())?;
    }
    writeln!(out)
}

/// A number that prints, in JSON too, as the decimal that it stands for: `41`, not `41.0`.
#[derive(Clone, Copy)]
pub(crate) struct Number(pub(crate) Decimal);

impl From<f64> for Number {
    fn from(amount: f64) -> Self {
        Self(Decimal::from_f64(amount).unwrap_or_default())
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.0.to_string())
            .map_err(S::Error::custom)?
            .serialize(serializer)
    }
}

/// An amount without grouping, for CSV.
pub(crate) fn plain(amount: f64) -> String {
    Number::from(amount).0.to_string()
}

/// An item's values as a JSON object, in the order of the attributes.
pub(crate) struct Values<'a>(pub(crate) &'a [v1::Attribute], pub(crate) &'a v1::Item);

impl Serialize for Values<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            self.0
                .iter()
                .zip(&self.1.values)
                .map(|(attribute, value)| (&attribute.name, value.parse().ok().map(Number))),
        )
    }
}

static NO_ITEM: std::sync::LazyLock<v1::Item> = std::sync::LazyLock::new(v1::Item::default);

/// Protobuf makes every message field optional, though a coordinator always sets these.
pub(crate) fn item(field: &Option<v1::Item>) -> &v1::Item {
    field.as_ref().unwrap_or(&NO_ITEM)
}
