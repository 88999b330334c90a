//! xlsx workbooks, a cell at a time.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::guard::guarded;
use super::rows::{SAMPLE_ROWS, Visit};
use crate::cell::{Cell, Number, Record, Row};
use crate::columns::numbers::is_number;
use crate::error::{InputError, Problem, Quoted};
use crate::limits::{MAX_COLUMNS, MAX_WORKBOOK_BYTES, max_unpacked};
use crate::names::{hint, same_name};

const FORMAT: &str = "xlsx";

pub(super) struct Sheet {
    book: Xlsx<BufReader<File>>,
    pub(super) name: String,
}

fn damaged(reason: impl std::fmt::Display) -> InputError {
    Problem::damaged(FORMAT, reason).into()
}

/// What the first rows of a sheet hold. A sheet of remarks is no rival to a sheet of numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Holds {
    Nothing,
    Remarks,
    Numbers,
}

impl Sheet {
    /// The sheet named `wanted`. If none is, the one named after the file's `role`, or else the
    /// only one with numbers.
    pub(super) fn open(
        mut file: File,
        wanted: Option<&str>,
        role: &str,
    ) -> Result<Self, InputError> {
        check_unpacked_size(&mut file)?;
        let book = guarded(FORMAT, || Xlsx::new(BufReader::new(file)).map_err(damaged))?;
        let names = book.sheet_names();
        let mut sheet = Self {
            book,
            name: String::new(),
        };
        let named = names
            .iter()
            .find(|name| same_name(name, wanted.unwrap_or(role)));
        sheet.name = match (named, wanted) {
            (Some(name), _) => name.clone(),
            (None, None) => sheet.only_table()?,
            (None, Some(wanted)) => {
                let problem = Problem::NoSuchSheet {
                    name: Quoted::new(wanted),
                    hint: hint(wanted, names.iter().map(String::as_str)),
                };
                return Err(problem.into());
            }
        };
        Ok(sheet)
    }

    /// The name of the one visible sheet that holds the most.
    fn only_table(&mut self) -> Result<String, InputError> {
        let mut most = Holds::Nothing;
        let mut names = Vec::new();
        let sheets = self.book.sheets_metadata().to_vec();
        for sheet in sheets {
            if sheet.visible != SheetVisible::Visible || sheet.typ != SheetType::WorkSheet {
                continue;
            }
            self.name.clone_from(&sheet.name);
            let holds = self.holds()?;
            if holds > most {
                most = holds;
                names.clear();
            }
            if holds == most && holds != Holds::Nothing {
                names.push(sheet.name);
            }
        }
        match names.as_slice() {
            [] => Err(Problem::Empty.into()),
            [only] => Ok(only.clone()),
            several => Err(Problem::SeveralSheets(Quoted::list(several)).into()),
        }
    }

    fn holds(&mut self) -> Result<Holds, InputError> {
        let mut holds = Holds::Nothing;
        let mut rows = 0;
        self.rows(&mut |row| {
            rows += 1;
            let has_numbers = row.cells().any(is_number);
            holds = if has_numbers {
                Holds::Numbers
            } else {
                Holds::Remarks
            };
            Ok(rows < SAMPLE_ROWS && !has_numbers)
        })?;
        Ok(holds)
    }

    /// Visits the rows that are not blank.
    pub(super) fn rows(&mut self, visit: Visit) -> Result<(), InputError> {
        guarded(FORMAT, || {
            let mut cells = self
                .book
                .worksheet_cells_reader(&self.name)
                .map_err(damaged)?;
            let mut record = Record::default();
            while let Some(cell) = cells.next_cell().map_err(damaged)? {
                let (row, column) = cell.get_position();
                let line = u64::from(row) + 1;
                if line != record.line {
                    if record.used_width() > 0 && !visit(&record)? {
                        return Ok(());
                    }
                    record.restart(line);
                }
                if column as usize >= MAX_COLUMNS {
                    return Err(Problem::TooManyColumns.into());
                }
                set_cell(&mut record, column as usize, cell.get_value())?;
            }
            if record.used_width() > 0 {
                visit(&record)?;
            }
            Ok(())
        })
    }
}

fn set_cell(record: &mut Record, column: usize, value: &DataRef) -> Result<(), InputError> {
    let cell = match value {
        DataRef::Int(number) => Cell::Number(Number::whole(*number)),
        DataRef::Float(number) => Cell::Number(Number::Double(*number)),
        DataRef::SharedString(text) => Cell::Text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Cell::Text(text)
        }
        DataRef::Bool(truth) => Cell::Text(if *truth { "true" } else { "false" }),
        DataRef::DateTime(date) => {
            let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
            let text = format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}");
            return record.try_set(column, Cell::Text(&text));
        }
        DataRef::Error(error) => return record.try_set(column, Cell::Text(&error.to_string())),
        DataRef::Empty => Cell::EMPTY,
    };
    record.try_set(column, cell)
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
