//! One sheet of a workbook, as rows.

use std::collections::BTreeMap;

use super::layout::Layout;
use super::value::Shown;
use super::{Book, Spot};
use crate::cell::{Cell, Record, Row};
use crate::columns::numbers::is_number;
use crate::error::{InputError, Problem, Quoted};
use crate::formats::detect::Choice;
use crate::formats::guard::guarded;
use crate::formats::rows::{SAMPLE_ROWS, Visit};
use crate::limits::MAX_COLUMNS;
use crate::names::{hint, same_name};

pub(crate) struct Sheet {
    book: Box<dyn Book>,
    index: usize,
    pub(crate) name: String,
    layout: Layout,
}

/// What the first rows of a sheet hold, in rising order of preference when choosing a sheet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Holds {
    Nothing,
    Remarks,
    Numbers,
}

impl Sheet {
    /// Opens the sheet that `choice` asks for. If it asks for none, opens the sheet named after the
    /// file's role, or else the only one with numbers.
    pub(in crate::formats) fn open(
        mut book: Box<dyn Book>,
        choice: &Choice,
    ) -> Result<Self, InputError> {
        let tabs = book.tabs();
        let name = choice.wanted.as_deref().unwrap_or(choice.role);
        let index = match tabs.iter().position(|tab| same_name(&tab.name, name)) {
            Some(index) => index,
            None if choice.wanted.is_none() => only_table(&mut *book)?,
            None => {
                let problem = Problem::NoSuchSheet {
                    name: Quoted::new(name),
                    hint: hint(name, tabs.iter().map(|tab| tab.name.as_str())),
                };
                return Err(problem.into());
            }
        };
        Ok(Self {
            layout: guarded(book.format(), || book.layout(index))?,
            book,
            index,
            name: tabs[index].name.clone(),
        })
    }

    pub(crate) fn format(&self) -> &'static str {
        self.book.format()
    }

    /// The first line below `skipped` on which this column has a formula that was never calculated.
    pub(crate) fn uncalculated(&self, column: usize, skipped: u64) -> Option<u64> {
        let row = self.layout.uncalculated(column as u32, skipped as u32)?;
        Some(u64::from(row) + 1)
    }

    pub(crate) fn is_column_hidden(&self, column: usize) -> bool {
        let mut hidden = self.layout.hidden_columns.iter();
        hidden.any(|columns| columns.contains(&(column as u32)))
    }

    /// Visits the rows that are not blank.
    pub(in crate::formats) fn rows(&mut self, visit: Visit) -> Result<(), InputError> {
        let mut rows = Rows {
            layout: &self.layout,
            record: Record::default(),
            merged: BTreeMap::new(),
        };
        guarded(self.book.format(), || {
            let mut goes_on = true;
            self.book.cells(self.index, &mut |spot, cell| {
                if u64::from(spot.0) + 1 != rows.record.line {
                    goes_on = rows.finish(visit)?;
                    rows.record.restart(u64::from(spot.0) + 1);
                }
                rows.put(spot, cell)?;
                Ok(goes_on)
            })?;
            if goes_on {
                rows.finish(visit)?;
            }
            Ok(())
        })
    }
}

/// Puts cells together into rows.
struct Rows<'a> {
    layout: &'a Layout,
    record: Record,
    /// By column, the value of the merged area that is open there, and the area's last row.
    merged: BTreeMap<u32, (Shown, u32)>,
}

impl Rows<'_> {
    fn put(&mut self, (row, column): Spot, cell: Cell) -> Result<(), InputError> {
        if column as usize >= MAX_COLUMNS {
            return Err(Problem::TooManyColumns.into());
        }
        self.record.try_set(column as usize, cell)?;
        if let Some(&(bottom, right)) = self.layout.merged.get(&(row, column)) {
            // A merged number fills its whole area. Merged text fills only its first column, since
            // text across columns is a title or the name of a group.
            let right = if is_number(cell) { right } else { column };
            for covered in column..=right.min(MAX_COLUMNS as u32 - 1) {
                self.merged.insert(covered, (Shown::copy(cell), bottom));
            }
        }
        Ok(())
    }

    /// Hands over the current row, and returns whether to go on.
    fn finish(&mut self, visit: Visit) -> Result<bool, InputError> {
        if self.record.used_width() == 0 {
            return Ok(true);
        }
        let row = (self.record.line - 1) as u32;
        self.merged.retain(|_, (_, bottom)| *bottom >= row);
        for (&column, (shown, _)) in &self.merged {
            self.record.set(column as usize, shown.cell());
        }
        self.record.is_total = self.layout.totals.contains(&row);
        self.record.is_hidden = self.layout.is_row_hidden(row);
        visit(&self.record)
    }
}

/// The only visible sheet with numbers or, if none has numbers, the only one with text. Several
/// such sheets are an error.
fn only_table(book: &mut dyn Book) -> Result<usize, InputError> {
    let mut most = Holds::Nothing;
    let mut found = Vec::new();
    for (index, tab) in book.tabs().into_iter().enumerate() {
        if !tab.is_offered {
            continue;
        }
        let holds = holds(book, index)?;
        if holds > most {
            most = holds;
            found.clear();
        }
        if holds == most && holds != Holds::Nothing {
            found.push((index, tab.name));
        }
    }
    match found.as_slice() {
        [] => Err(Problem::Empty.into()),
        &[(only, _)] => Ok(only),
        several => {
            let names = Quoted::list(several.iter().map(|(_, name)| name));
            Err(Problem::several_sheets(names).into())
        }
    }
}

fn holds(book: &mut dyn Book, sheet: usize) -> Result<Holds, InputError> {
    let mut holds = Holds::Nothing;
    let mut rows = 0;
    let mut last_row = None;
    guarded(book.format(), || {
        book.cells(sheet, &mut |(row, _), cell| {
            if is_number(cell) {
                holds = Holds::Numbers;
            } else if !cell.text().trim().is_empty() {
                holds = Holds::Remarks;
                rows += usize::from(last_row.replace(row) != Some(row));
            }
            Ok(holds != Holds::Numbers && rows <= SAMPLE_ROWS)
        })
    })?;
    Ok(holds)
}
