//! Workbooks: xlsx, ods and xls. Each gives its cells as they are shown, and a [`Layout`].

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
