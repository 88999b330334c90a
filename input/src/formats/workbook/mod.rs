//! Workbooks: xlsx, ods and xls. Each gives its cells as they are shown, and a [`Layout`].
//!
//! The aim is to read what a person sees in the sheet, without losing precision:
//!
//! - A numeric cell is its stored number, in the unit that its format shows: `8%`, `€ 899,-` or
//!   `1200 g`. `number_format` and `value` have the rules. A date becomes text, so it is never read
//!   as a number.
//! - A merged cell holds for each of its rows (`sheet`).
//! - Hidden and filtered rows are read, with a note, as they would be in a CSV export.
//! - Formulas are not evaluated, so each one in a column that is read needs a stored result
//!   (`layout`).
//!
//! calamine reads the values of xlsx and xls, and `xlsx_layout` and `xls_records` read what it
//! leaves out. `ods` does not use it. Memory holds an xlsx file's shared strings, and the whole of
//! an xls file.

#[cfg(feature = "workbooks")]
mod excel;
mod layout;
#[cfg(feature = "workbooks")]
mod number_format;
#[cfg(feature = "workbooks")]
mod ods;
mod sheet;
mod value;
#[cfg(feature = "workbooks")]
mod xls;
#[cfg(feature = "workbooks")]
mod xls_records;
#[cfg(feature = "workbooks")]
mod xlsx;
#[cfg(feature = "workbooks")]
mod xlsx_layout;
#[cfg(feature = "workbooks")]
mod xml;

use self::layout::Layout;
#[cfg(feature = "workbooks")]
pub(super) use self::ods::Ods;
pub(super) use self::sheet::Sheet;
#[cfg(feature = "workbooks")]
pub(super) use self::xls::Xls;
#[cfg(feature = "workbooks")]
pub(super) use self::xlsx::Xlsx;
use crate::cell::Cell;
use crate::error::InputError;

/// A cell's 0-based row and column.
type Spot = (u32, u32);

/// Takes a cell, and returns whether to go on.
type Put<'a> = &'a mut dyn FnMut(Spot, Cell) -> Result<bool, InputError>;

pub(super) struct Tab {
    name: String,
    /// Whether it is visible, and holds cells rather than a chart.
    is_offered: bool,
}

/// A workbook, whose sheets go by their place among its tabs.
pub(super) trait Book {
    fn format(&self) -> &'static str;

    fn tabs(&self) -> Vec<Tab>;

    /// Gives a sheet's cells row by row.
    fn cells(&mut self, sheet: usize, put: Put) -> Result<(), InputError>;

    fn layout(&mut self, sheet: usize) -> Result<Layout, InputError>;
}
