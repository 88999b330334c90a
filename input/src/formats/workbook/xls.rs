//! The xls workbooks of Excel 97 to 2003, which are read whole.

use std::fs::File;
use std::io::{Read, Seek};

use calamine::{Data, DataRef, Range, Reader, XlsOptions};

use super::excel::{put_value, tabs};
use super::layout::{Layout, Stored};
use super::xls_records::Records;
use super::{Book, Put, Spot, Tab};
use crate::error::{InputError, Problem};
use crate::formats::guard::guarded;

const FORMAT: &str = "xls";
/// The cells of a full xls sheet. calamine allocates the empty cells between filled ones too.
const MAX_CELLS: usize = 65_536 * 256;

pub(crate) struct Xls {
    book: calamine::Xls<File>,
    records: Records,
}

fn damaged(reason: impl std::fmt::Display) -> InputError {
    Problem::damaged(FORMAT, reason).into()
}

impl Xls {
    pub(in crate::formats) fn open(mut file: File) -> Result<Self, InputError> {
        guarded(FORMAT, || {
            let records = Records::new(workbook_stream(&mut file)?)?;
            file.rewind()?;
            let mut options = XlsOptions::default();
            options.max_cells = MAX_CELLS;
            let book = calamine::Xls::new_with_options(file, options).map_err(damaged)?;
            Ok(Self { book, records })
        })
    }

    fn name(&self, sheet: usize) -> String {
        self.book.sheets_metadata()[sheet].name.clone()
    }
}

fn workbook_stream(file: &mut File) -> Result<Vec<u8>, InputError> {
    let length = file.metadata()?.len();
    let mut container = cfb::CompoundFile::open(file).map_err(damaged)?;
    let other = "password-protected, from before Excel 97, or no workbook";
    let stream = container.open_stream("Workbook");
    let stream = stream.map_err(|_| Problem::Unsupported(other))?;
    if stream.len() > length {
        return Err(damaged("it is cut short"));
    }
    let mut bytes = Vec::new();
    stream
        .take(length)
        .read_to_end(&mut bytes)
        .map_err(damaged)?;
    Ok(bytes)
}

impl Book for Xls {
    fn format(&self) -> &'static str {
        FORMAT
    }

    fn tabs(&self) -> Vec<Tab> {
        tabs(self.book.sheets_metadata())
    }

    fn cells(&mut self, sheet: usize, put: Put) -> Result<(), InputError> {
        let values = self
            .book
            .worksheet_range(&self.name(sheet))
            .map_err(damaged)?;
        let formats = self.records.formats(sheet);
        for (spot, value) in filled(&values) {
            let value = match value {
                Data::Int(number) => DataRef::Int(*number),
                Data::Float(number) => DataRef::Float(*number),
                Data::DateTime(date) => DataRef::DateTime(*date),
                other => DataRef::String(other.to_string()),
            };
            if !put_value(spot, &value, formats.get(&spot).copied(), put)? {
                break;
            }
        }
        Ok(())
    }

    fn layout(&mut self, sheet: usize) -> Result<Layout, InputError> {
        let name = self.name(sheet);
        let mut layout = self.records.hidden(sheet);
        for area in self
            .book
            .merge_cells_by_sheet_name(&name)
            .map_err(damaged)?
        {
            layout.merged.insert(area.start, area.end);
        }
        let values = self.book.worksheet_range(&name).map_err(damaged)?;
        let formulas = self.book.worksheet_formula(&name).map_err(damaged)?;
        for (spot, formula) in filled(&formulas) {
            let stored = match values.get_value(spot) {
                None | Some(Data::Empty | Data::Float(0.0)) => Stored::Placeholder,
                Some(Data::String(text)) if text.is_empty() => Stored::Placeholder,
                Some(_) => Stored::Value,
            };
            layout.add_formula(spot, formula, stored);
        }
        Ok(layout)
    }
}

fn filled<T: calamine::CellType>(range: &Range<T>) -> impl Iterator<Item = (Spot, &T)> {
    let (top, left) = range.start().unwrap_or_default();
    let cells = range.used_cells();
    cells.map(move |(row, column, value)| ((top + row as u32, left + column as u32), value))
}
