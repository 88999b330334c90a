//! xlsx workbooks, a cell at a time.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::guard::guarded;
use super::{SAMPLE_ROWS, Visit};
use crate::error::{InputError, Problem, Quoted};
use crate::limits::{MAX_CELL_BYTES, MAX_COLUMNS, MAX_WORKBOOK_BYTES, max_unpacked};
use crate::names::{fold, hint};
use crate::numbers::is_number;
use crate::record::{Record, Row};

const FORMAT: &str = "xlsx";

pub(super) struct Sheet {
    book: Xlsx<BufReader<File>>,
    pub(super) name: String,
}

fn damaged(reason: impl std::fmt::Display) -> InputError {
    Problem::damaged(FORMAT, reason).into()
}

impl Sheet {
    /// The sheet named `wanted`; failing that the one named after the file's `role`, or the only one with numbers.
    pub(super) fn open(
        mut file: File,
        wanted: Option<&str>,
        role: &str,
    ) -> Result<Self, InputError> {
        check_unpacked_size(&mut file)?;
        let book = guarded(FORMAT, || Xlsx::new(BufReader::new(file)).map_err(damaged))?;
        let sheets = book.sheets_metadata().to_vec();
        let mut sheet = Self {
            book,
            name: String::new(),
        };
        let named = |name: &str| sheets.iter().find(|sheet| fold(&sheet.name) == fold(name));
        if let Some(found) = named(wanted.unwrap_or(role)) {
            return Ok(Self {
                name: found.name.clone(),
                ..sheet
            });
        }
        if let Some(wanted) = wanted {
            return Err(Problem::NoSuchSheet(
                Quoted::new(wanted),
                hint(wanted, sheets.iter().map(|sheet| sheet.name.as_str())),
            )
            .into());
        }
        let mut with_data = Vec::new();
        for other in sheets.iter().filter(|sheet| {
            sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet
        }) {
            sheet.name.clone_from(&other.name);
            let (mut rows, mut has_numbers) = (0, false);
            sheet.rows(&mut |row| {
                (rows, has_numbers) = (
                    rows + 1,
                    (0..row.width()).any(|column| is_number(row.cell(column))),
                );
                Ok(rows < SAMPLE_ROWS && !has_numbers)
            })?;
            with_data.extend((rows > 0).then(|| (other.name.clone(), has_numbers)));
        }
        // A sheet of remarks is no rival to a sheet of numbers.
        let any_numbers = with_data.iter().any(|(_, has_numbers)| *has_numbers);
        let with_data: Vec<_> = with_data
            .into_iter()
            .filter(|(_, has_numbers)| *has_numbers == any_numbers)
            .map(|(name, _)| name)
            .collect();
        match with_data.as_slice() {
            [] => Err(Problem::Empty.into()),
            [only] => Ok(Self {
                name: only.clone(),
                ..sheet
            }),
            several => Err(Problem::SeveralSheets(Quoted::list(several)).into()),
        }
    }

    /// Visits the rows that are not blank.
    pub(super) fn rows(&mut self, visit: Visit) -> Result<(), InputError> {
        guarded(FORMAT, || {
            let mut cells = self
                .book
                .worksheet_cells_reader(&self.name)
                .map_err(damaged)?;
            let mut record = Record::default();
            loop {
                let cell = cells.next_cell().map_err(damaged)?;
                let line = cell
                    .as_ref()
                    .map_or(u64::MAX, |cell| u64::from(cell.get_position().0) + 1);
                if line != record.line {
                    if record.used_width() > 0 && !visit(&record)? {
                        return Ok(());
                    }
                    record.restart(line);
                }
                let Some(cell) = cell else { return Ok(()) };
                let (text, typed) = spell(cell.get_value());
                match cell.get_position().1 as usize {
                    _ if text.len() > MAX_CELL_BYTES => return Err(Problem::LongCell.on_line(line)),
                    column if column >= MAX_COLUMNS => return Err(Problem::TooManyColumns.into()),
                    column => record.set(column, &text, typed),
                }
            }
        })
    }
}

fn spell(value: &DataRef) -> (String, bool) {
    match value {
        DataRef::Int(number) => (number.to_string(), true),
        DataRef::Float(number) => (number.to_string(), true),
        DataRef::SharedString(text) => (text.to_string(), false),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            (text.clone(), false)
        }
        DataRef::Bool(truth) => (truth.to_string(), false),
        DataRef::DateTime(date) => {
            let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
            (
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}"),
                false,
            )
        }
        DataRef::Error(error) => (error.to_string(), false),
        DataRef::Empty => (String::new(), false),
    }
}

/// Sums the sizes that the archive states, then unpacks it to see that they are true.
fn check_unpacked_size(file: &mut File) -> Result<(), InputError> {
    let limit = max_unpacked(file.metadata()?.len()).min(MAX_WORKBOOK_BYTES);
    let mut archive = zip::ZipArchive::new(BufReader::new(&*file)).map_err(damaged)?;
    if archive
        .decompressed_size()
        .is_some_and(|size| size > limit.into())
    {
        return Err(Problem::UnpacksTooLarge(limit).into());
    }
    let mut unpacked = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        unpacked +=
            io::copy(&mut part.take(limit + 1 - unpacked), &mut io::sink()).map_err(damaged)?;
        if unpacked > limit {
            return Err(Problem::UnpacksTooLarge(limit).into());
        }
    }
    drop(archive);
    Ok(file.rewind()?)
}
