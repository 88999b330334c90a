//! CSV that a spreadsheet opens as text and numbers, never as formulas.

use std::borrow::Cow;
use std::io::{self, Write};

use kmac_engine::Decimal;

/// A CSV cell. An apostrophe goes before whatever a spreadsheet would run as a formula.
pub(crate) fn csv_cell(text: &str) -> Cow<'_, str> {
    let mut cell = Cow::from(text);
    if is_formula(text) {
        cell = format!("'{cell}").into();
    }
    // Quoting on semicolons and tabs too keeps a cell whole where those are the separator.
    if cell.contains([',', ';', '\t', '"', '\r', '\n']) {
        cell = format!("\"{}\"", cell.replace('"', "\"\"")).into();
    }
    cell
}

fn is_formula(text: &str) -> bool {
    const OPENERS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    let opens = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(OPENERS);
    // A negative amount such as `-5 GB` is safe: a unit after a space cannot name a function or a
    // cell.
    let (number, unit) = text.split_once(' ').unwrap_or((text, ""));
    let is_amount = number.parse::<Decimal>().is_ok()
        && unit
            .chars()
            .all(|letter| letter.is_alphabetic() || letter == '%');
    let negative_number = text.starts_with('-') && is_amount;
    opens && !negative_number
}

pub fn csv_row<S: AsRef<str>>(
    out: &mut (impl Write + ?Sized),
    cells: impl IntoIterator<Item = S>,
) -> io::Result<()> {
    for (index, cell) in cells.into_iter().enumerate() {
        if index > 0 {
            out.write_all(b",")?;
        }
        out.write_all(csv_cell(cell.as_ref()).as_bytes())?;
    }
    writeln!(out)
}
