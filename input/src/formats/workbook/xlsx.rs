//! xlsx workbooks, a cell at a time.

use std::io::BufReader;

use calamine::{Reader, Style};

use super::excel::{put_value, tabs};
use super::layout::Layout;
use super::number_format::NumberFormat;
use super::xlsx_layout::{FORMAT, Package};
use super::{Book, Put, Tab};
use crate::error::{InputError, Problem};
use crate::formats::archive::{Archive, Shared};
use crate::formats::guard::guarded;
use crate::limits::MAX_WORKBOOK_BYTES;

pub(crate) struct Xlsx {
    book: calamine::Xlsx<BufReader<Shared>>,
    package: Package,
}

fn damaged(reason: impl std::fmt::Display) -> InputError {
    Problem::damaged(FORMAT, reason).into()
}

impl Xlsx {
    pub(in crate::formats) fn open(mut archive: Archive) -> Result<Self, InputError> {
        archive.limit = archive.limit.min(MAX_WORKBOOK_BYTES);
        let bytes = archive.bytes();
        let package = Package::open(archive)?;
        let open = || calamine::Xlsx::new(BufReader::new(bytes)).map_err(damaged);
        Ok(Self {
            book: guarded(FORMAT, open)?,
            package,
        })
    }

    fn name(&self, sheet: usize) -> String {
        self.book.sheets_metadata()[sheet].name.clone()
    }
}

impl Book for Xlsx {
    fn format(&self) -> &'static str {
        FORMAT
    }

    fn tabs(&self) -> Vec<Tab> {
        tabs(self.book.sheets_metadata())
    }

    fn cells(&mut self, sheet: usize, put: Put) -> Result<(), InputError> {
        let name = self.name(sheet);
        let mut cells = self.book.worksheet_cells_reader(&name).map_err(damaged)?;
        let format = |style: &Style| {
            Some(NumberFormat::new(
                &style.number_format.as_ref()?.format_code,
            ))
        };
        let formats = Vec::from_iter(cells.styles().iter().map(format));
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            let format = formats.get(style).and_then(Option::as_ref);
            if !put_value(cell.get_position(), cell.get_value(), format, put)? {
                break;
            }
        }
        Ok(())
    }

    fn layout(&mut self, sheet: usize) -> Result<Layout, InputError> {
        self.package.layout(sheet)
    }
}
