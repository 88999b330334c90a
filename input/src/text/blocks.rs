//! Cuts a stream into blocks of whole rows, which threads can then parse apart.

use std::io::Read;

use memchr::{memchr, memrchr2};

use super::decode::Reader;
use super::delimited::Splitter;
use crate::error::{InputError, Problem};
use crate::limits::MAX_ROW_BYTES;
use crate::options::Separator;

/// Small enough to stay in cache, and for a file of a few megabytes to keep several threads busy.
pub(crate) const BLOCK_BYTES: usize = 256 << 10;

pub(crate) struct Blocks {
    /// `None` after the end or an error.
    reader: Option<Reader>,
    /// `None` if no row can span lines.
    separator: Option<Separator>,
    carry: Vec<u8>,
}

impl Blocks {
    pub(crate) fn new(reader: Reader, separator: Option<Separator>) -> Self {
        Self {
            reader: Some(reader),
            separator,
            carry: Vec::new(),
        }
    }

    fn read(&mut self, mut reader: Reader) -> Result<Vec<u8>, InputError> {
        let mut block = std::mem::take(&mut self.carry);
        loop {
            // Doubling keeps the rescanning of a long row linear.
            let wanted = BLOCK_BYTES.max(block.len());
            block.reserve(wanted);
            let count = reader
                .by_ref()
                .take(wanted as u64)
                .read_to_end(&mut block)?;
            if count < wanted {
                return Ok(block);
            }
            match whole_rows(&block, self.separator) {
                0 if block.len() >= MAX_ROW_BYTES => return Err(Problem::LongRow.on_line(1)),
                0 => {}
                end => {
                    self.carry = block.split_off(end);
                    self.reader = Some(reader);
                    return Ok(block);
                }
            }
        }
    }
}

impl Iterator for Blocks {
    type Item = Result<Vec<u8>, InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.reader.take().map(|reader| self.read(reader))
    }
}

/// The length of the longest prefix that consists of complete rows. A line end inside quotes does
/// not end a row, so a text with quotes must be parsed to find it.
pub(crate) fn whole_rows(bytes: &[u8], separator: Option<Separator>) -> usize {
    // A final CR may be half of a CRLF.
    let lines =
        memrchr2(b'\r', b'\n', bytes.strip_suffix(b"\r").unwrap_or(bytes)).map_or(0, |end| end + 1);
    let Some(separator) = separator.filter(|_| memchr(b'"', bytes).is_some()) else {
        return lines;
    };
    let mut splitter = Splitter::new(&bytes[..lines], separator);
    loop {
        match splitter.advance() {
            Ok(true) => {}
            Ok(false) | Err(Problem::UnclosedQuote) => return splitter.at,
            // The block's parser will meet the same error, and can report its row.
            Err(_) => return lines,
        }
    }
}
