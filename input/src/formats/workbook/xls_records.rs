//! Reads the records of an xls file that calamine passes over. Their layouts are in [MS-XLS].
//!
//! [MS-XLS]: https://learn.microsoft.com/openspecs/office_file_formats/ms-xls

use std::collections::HashMap;

use super::Spot;
use super::layout::Layout;
use super::number_format::NumberFormat;
use crate::error::Problem;

const FORMULA: u16 = 0x0006;
const EOF: u16 = 0x000a;
const FILE_PASS: u16 = 0x002f;
const COL_INFO: u16 = 0x007d;
const BOUND_SHEET: u16 = 0x0085;
const MUL_RK: u16 = 0x00bd;
const XF: u16 = 0x00e0;
const NUMBER: u16 = 0x0203;
const ROW: u16 = 0x0208;
const RK: u16 = 0x027e;
const FORMAT: u16 = 0x041e;
const BOF: u16 = 0x0809;

/// The offset of a record's flags, and the bits that matter.
const ROW_IS_HIDDEN: (usize, u16) = (12, 0x20);
const COLUMN_IS_HIDDEN: (usize, u16) = (8, 0x01);
/// The ids of the built-in percent formats, which a file need not define. Other undefined ids are
/// read as `General`.
const PERCENT_FORMATS: [u16; 2] = [9, 10];
/// Each cell of a `MUL_RK` record has a style of 2 bytes and a number of 4.
const MUL_RK_CELL_BYTES: usize = 6;

pub(super) struct Records {
    stream: Vec<u8>,
    /// Where each sheet's records begin.
    sheets: Vec<usize>,
    /// The number format of each style (`XF` record).
    formats: Vec<NumberFormat>,
}

struct Record<'a> {
    kind: u16,
    data: &'a [u8],
}

impl Record<'_> {
    /// The 16-bit word at an offset, or 0 past the end. calamine refuses a record that is too
    /// short.
    fn word(&self, at: usize) -> u16 {
        let bytes = self.data.get(at..).and_then(<[u8]>::first_chunk);
        bytes.map_or(0, |&bytes| u16::from_le_bytes(bytes))
    }

    fn has(&self, (at, bits): (usize, u16)) -> bool {
        self.word(at) & bits != 0
    }

    fn spot(&self) -> Spot {
        (self.word(0).into(), self.word(2).into())
    }

    /// The format code of a `FORMAT` record. After its id come a length, a flag for UTF-16, and the
    /// characters.
    fn code(&self) -> String {
        let Some((flags, bytes)) = self.data.get(4..).and_then(<[u8]>::split_first) else {
            return String::new();
        };
        if flags & 1 == 0 {
            return bytes.iter().copied().map(char::from).collect();
        }
        let units = bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes);
        String::from_utf16_lossy(&Vec::from_iter(units))
    }
}

/// The records from a `BOF` to its `EOF`, without those of the charts in between.
fn records(mut bytes: &[u8]) -> Vec<Record<'_>> {
    let mut records = Vec::new();
    let mut depth = 0;
    while let Some((&[a, b, c, d], rest)) = bytes.split_first_chunk()
        && let Some((data, rest)) = rest.split_at_checked(u16::from_le_bytes([c, d]).into())
    {
        bytes = rest;
        match u16::from_le_bytes([a, b]) {
            BOF => depth += 1,
            EOF if depth <= 1 => break,
            EOF => depth -= 1,
            kind if depth == 1 => records.push(Record { kind, data }),
            _ => {}
        }
    }
    records
}

impl Records {
    pub(super) fn new(stream: Vec<u8>) -> Result<Self, Problem> {
        let mut sheets = Vec::new();
        let mut codes = HashMap::new();
        let mut formats = Vec::new();
        for record in records(&stream) {
            match record.kind {
                FILE_PASS => return Err(Problem::Unsupported("password-protected")),
                BOUND_SHEET => {
                    sheets.push(usize::from(record.word(0)) | usize::from(record.word(2)) << 16);
                }
                FORMAT => _ = codes.insert(record.word(0), record.code()),
                XF => {
                    let id = record.word(2);
                    let built_in = if PERCENT_FORMATS.contains(&id) {
                        "0%"
                    } else {
                        "General"
                    };
                    let code = codes.get(&id).map_or(built_in, String::as_str);
                    formats.push(NumberFormat::new(code));
                }
                _ => {}
            }
        }
        Ok(Self {
            stream,
            sheets,
            formats,
        })
    }

    fn of_sheet(&self, sheet: usize) -> Vec<Record<'_>> {
        let start = self.sheets.get(sheet);
        records(
            start
                .and_then(|&start| self.stream.get(start..))
                .unwrap_or_default(),
        )
    }

    /// The number format of each numeric cell in a sheet.
    pub(super) fn formats(&self, sheet: usize) -> HashMap<Spot, &NumberFormat> {
        let mut formats = HashMap::new();
        for record in self.of_sheet(sheet) {
            let cells = match record.kind {
                NUMBER | RK | FORMULA => 1,
                MUL_RK => record.data.len().saturating_sub(MUL_RK_CELL_BYTES) / MUL_RK_CELL_BYTES,
                _ => 0,
            };
            let (row, first) = record.spot();
            for cell in 0..cells {
                let style = record.word(4 + cell * MUL_RK_CELL_BYTES);
                if let Some(format) = self.formats.get(usize::from(style)) {
                    formats.insert((row, first + cell as u32), format);
                }
            }
        }
        formats
    }

    /// A layout with the sheet's hidden rows and columns.
    pub(super) fn hidden(&self, sheet: usize) -> Layout {
        let mut layout = Layout::default();
        for record in self.of_sheet(sheet) {
            let (first, last) = record.spot();
            if record.kind == ROW && record.has(ROW_IS_HIDDEN) {
                layout.hidden_rows.push(first..=first);
            } else if record.kind == COL_INFO && record.has(COLUMN_IS_HIDDEN) {
                layout.hidden_columns.push(first..=last);
            }
        }
        layout
    }
}
