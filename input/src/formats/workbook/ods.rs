//! OpenDocument spreadsheets, a cell at a time. calamine would give 8% as 0.08, and drop
//! currencies.

use std::collections::HashSet;
use std::io;

use kmac_engine::Decimal;

use super::layout::{Layout, Stored};
use super::value::Shown;
use super::xml::{Element, Step, walk};
use super::{Book, Put, Spot, Tab};
use crate::cell::{Cell, Number};
use crate::columns::numbers::{is_number, shown_as};
use crate::error::{InputError, Problem};
use crate::formats::archive::Archive;
use crate::limits::{MAX_CELL_BYTES, MAX_COLUMNS};

const FORMAT: &str = "ods";
const CONTENT: &str = "content.xml";
/// What a repeated cell counts as besides its text, against the limit on the unpacked size.
const CELL_BYTES: u64 = 16;
/// The cap on a run of spaces. The file stores only their count, so a few bytes could ask for
/// gigabytes.
const MAX_SPACES: usize = 64;

pub(crate) struct Ods {
    archive: Archive,
    /// Each sheet's name, and whether it is visible.
    sheets: Vec<(String, bool)>,
}

impl Ods {
    pub(in crate::formats) fn open(mut archive: Archive) -> Result<Self, InputError> {
        archive.check_size::<io::Sink>()?;
        let mut sheets = Vec::new();
        let mut style = None;
        let mut hiding = HashSet::new();
        walk(FORMAT, archive.part(CONTENT)?, |step| {
            match step {
                Step::Open("style", element) => style = element.get("name"),
                Step::Open("table-properties", element)
                    if element.get("display").is_some_and(|shown| shown == "false") =>
                {
                    hiding.insert(style.clone());
                }
                Step::Open("table", element) => {
                    let is_visible = !hiding.contains(&element.get("style-name"));
                    sheets.push((element.get("name").unwrap_or_default(), is_visible));
                }
                _ => {}
            }
            Ok(true)
        })?;
        Ok(Self { archive, sheets })
    }

    fn scan(&mut self, sheet: usize, put: Put) -> Result<Layout, InputError> {
        let mut scan = Scan {
            limit: self.archive.limit,
            ..Scan::default()
        };
        let mut opened = 0;
        walk(FORMAT, self.archive.part(CONTENT)?, |step| match step {
            Step::Open("table", _) => {
                opened += 1;
                Ok(opened <= sheet + 1)
            }
            _ if opened <= sheet => Ok(true),
            Step::Close("table") => Ok(false),
            step => scan.take(step, put),
        })?;
        Ok(scan.layout)
    }
}

impl Book for Ods {
    fn format(&self) -> &'static str {
        FORMAT
    }

    fn tabs(&self) -> Vec<Tab> {
        let tab = |(name, is_offered)| Tab { name, is_offered };
        self.sheets.iter().cloned().map(tab).collect()
    }

    fn cells(&mut self, sheet: usize, put: Put) -> Result<(), InputError> {
        self.scan(sheet, put).map(drop)
    }

    fn layout(&mut self, sheet: usize) -> Result<Layout, InputError> {
        self.scan(sheet, &mut |_, _| Ok(true))
    }
}

/// A pass over one sheet. ODF run-length encodes equal rows and cells, so one element may stand for
/// many.
#[derive(Default)]
struct Scan {
    layout: Layout,
    limit: u64,
    unpacked: u64,
    next: Spot,
    declared_columns: u32,
    row_repeats: u32,
    /// The filled cells of the current row, each with its column.
    row: Vec<(u32, Shown)>,
    cell: Option<OpenCell>,
    /// Whether the scan is inside a cell's comment, whose text is not part of the value.
    is_in_comment: bool,
}

struct OpenCell {
    repeats: u32,
    kind: String,
    value: Option<String>,
    currency: Option<String>,
    formula: Option<String>,
    /// As it is shown.
    text: String,
}

impl Scan {
    fn take(&mut self, step: Step, put: Put) -> Result<bool, InputError> {
        match step {
            Step::Open("annotation", _) => self.is_in_comment = true,
            Step::Close("annotation") => self.is_in_comment = false,
            _ if self.is_in_comment => {}
            Step::Open("table-column", column) => {
                let first = self.declared_columns;
                self.declared_columns =
                    first.saturating_add(count(&column, "number-columns-repeated"));
                if is_hidden(&column) {
                    self.layout
                        .hidden_columns
                        .push(first..=self.declared_columns - 1);
                }
            }
            Step::Open("table-row", row) => {
                self.row_repeats = count(&row, "number-rows-repeated");
                if is_hidden(&row) {
                    let last = self.next.0.saturating_add(self.row_repeats - 1);
                    self.layout.hidden_rows.push(self.next.0..=last);
                }
            }
            Step::Open("table-cell" | "covered-table-cell", cell) => self.open_cell(&cell),
            Step::Open("s", spaces) => {
                let count = (count(&spaces, "c") as usize).min(MAX_SPACES);
                self.add_text(&" ".repeat(count))?;
            }
            Step::Open("tab", _) => self.add_text("\t")?,
            Step::Open("line-break", _) | Step::Close("p") => self.add_text("\n")?,
            Step::Text(text) => self.add_text(text)?,
            Step::Close("table-cell" | "covered-table-cell") => self.close_cell()?,
            Step::Close("table-row") => return self.close_row(put),
            _ => {}
        }
        Ok(true)
    }

    fn add_text(&mut self, text: &str) -> Result<(), InputError> {
        if let Some(cell) = &mut self.cell {
            cell.text += text;
            if cell.text.len() > MAX_CELL_BYTES {
                return Err(Problem::LongCell.on_line(u64::from(self.next.0) + 1));
            }
        }
        Ok(())
    }

    fn open_cell(&mut self, cell: &Element) {
        let (row, column) = self.next;
        let last = (
            row.saturating_add(count(cell, "number-rows-spanned") - 1),
            column.saturating_add(count(cell, "number-columns-spanned") - 1),
        );
        if last != self.next {
            self.layout.merged.insert(self.next, last);
        }
        let keys = ["value", "boolean-value", "date-value", "string-value"];
        self.cell = Some(OpenCell {
            repeats: count(cell, "number-columns-repeated"),
            kind: cell.get("value-type").unwrap_or_default(),
            value: keys.iter().find_map(|key| cell.get(key)),
            currency: cell.get("currency"),
            formula: cell.get("formula"),
            text: String::new(),
        });
    }

    fn close_cell(&mut self) -> Result<(), InputError> {
        let Some(cell) = self.cell.take() else {
            return Ok(());
        };
        let columns = self.next.1..self.next.1.saturating_add(cell.repeats);
        if let Some(formula) = &cell.formula {
            // A formula whose result is the empty string still has a paragraph, which adds a
            // newline to `text`.
            let has_result = cell.value.is_some() || !cell.text.is_empty();
            let stored = if has_result {
                Stored::Value
            } else {
                Stored::Nothing
            };
            self.layout.add_formula(self.next, formula, stored);
        }
        self.next.1 = columns.end;
        let shown = cell.shown();
        if shown.cell().is_empty() {
            return Ok(());
        }
        if columns.end as usize > MAX_COLUMNS {
            return Err(Problem::TooManyColumns.into());
        }
        let copies = u64::from(cell.repeats) * u64::from(self.row_repeats);
        let bytes = copies.saturating_mul(CELL_BYTES + shown.cell().text_bytes() as u64);
        self.unpacked = self.unpacked.saturating_add(bytes);
        if self.unpacked > self.limit {
            return Err(Problem::UnpacksTooLarge(self.limit).into());
        }
        self.row
            .extend(columns.map(|column| (column, shown.clone())));
        Ok(())
    }

    fn close_row(&mut self, put: Put) -> Result<bool, InputError> {
        let rows = self.next.0..self.next.0.saturating_add(self.row_repeats);
        self.next = (rows.end, 0);
        let cells = std::mem::take(&mut self.row);
        for row in rows.take_while(|_| !cells.is_empty()) {
            for (column, shown) in &cells {
                if !put((row, *column), shown.cell())? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

impl OpenCell {
    fn shown(&self) -> Shown {
        let text = self.text.trim();
        let stated = self.value.as_deref().filter(|value| !value.is_empty());
        let number = stated.and_then(|value| value.parse::<f64>().ok());
        let number = number.map(Number::Double);
        let measured = number.and_then(|number| self.measure(number.to_decimal()?, text));
        match (self.kind.as_str(), number) {
            ("float" | "percentage" | "currency", Some(number)) => {
                measured.unwrap_or(Shown::Number(number))
            }
            _ => Shown::Text(stated.unwrap_or(text).to_owned()),
        }
    }

    /// The number with the unit or words that the cell displays, or `None` if it is a bare number.
    fn measure(&self, value: Decimal, text: &str) -> Option<Shown> {
        if self.kind == "percentage" {
            let percent = Decimal::new(value.digits().into(), value.exponent() + 2).ok()?;
            return Some(Shown::measure(percent, "%"));
        }
        let differs = |(shown, unit): &(Decimal, String)| *shown != value || !unit.is_empty();
        if let Some((value, unit)) = shown_as(value, text).filter(differs) {
            return Some(Shown::measure(value, &unit));
        }
        if let Some(currency) = &self.currency {
            return Some(Shown::measure(value, currency));
        }
        // Words such as `Unlimited` or `up to 900`, and codes such as `007`.
        let is_code = text.len() > 1 && text.starts_with('0') && text.parse::<u64>().is_ok();
        let is_words =
            text.contains(|c: char| c.is_alphabetic() || c == '+') && !is_number(Cell::Text(text));
        (is_code || is_words).then(|| Shown::in_words(value, text.to_owned()))
    }
}

fn count(element: &Element, key: &str) -> u32 {
    element.number(key).unwrap_or(1).max(1)
}

fn is_hidden(element: &Element) -> bool {
    element
        .get("visibility")
        .is_some_and(|how| how != "visible")
}
