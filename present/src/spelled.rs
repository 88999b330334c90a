//! A cache of customers' ids, escaped for JSON or CSV. Sets can hold billions of entries, so each
//! id is escaped only once.

use std::io::{self, Write};

use kmac_engine::Ids;

use super::csv::csv_cell;

pub(super) struct Spelled<'a> {
    ids: &'a Ids,
    is_json: bool,
    digits: itoa::Buffer,
    /// The escaped ids so far, concatenated. Numbered ids are not cached.
    text: Vec<u8>,
    /// Per row, where in `text` its id starts and ends. Both are 0 until the id is cached.
    spans: Vec<[usize; 2]>,
}

impl<'a> Spelled<'a> {
    /// For JSON strings, or else for CSV cells.
    pub(super) fn new(ids: &'a Ids, is_json: bool) -> Self {
        let named = if ids.is_numbered() { 0 } else { ids.len() };
        Self {
            ids,
            is_json,
            digits: itoa::Buffer::new(),
            text: Vec::new(),
            spans: vec![[0; 2]; named],
        }
    }

    #[inline]
    pub(super) fn write(&mut self, out: &mut impl Write, row: u32) -> io::Result<()> {
        let Some(span) = self.spans.get_mut(row as usize) else {
            let digits = self.digits.format(row + 1).as_bytes();
            if !self.is_json {
                return out.write_all(digits);
            }
            out.write_all(b"\"")?;
            out.write_all(digits)?;
            return out.write_all(b"\"");
        };
        if *span == [0; 2] {
            let start = self.text.len();
            let id = self.ids.get(row as usize);
            if self.is_json {
                serde_json::to_writer(&mut self.text, &id)?;
            } else {
                self.text.extend_from_slice(csv_cell(&id).as_bytes());
            }
            *span = [start, self.text.len()];
        }
        out.write_all(&self.text[span[0]..span[1]])
    }
}
