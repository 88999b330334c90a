//! Text files, parsed block by block on all threads.

use encoding_rs::Encoding;
use kmac_engine::Cancel;

use super::parallel::{Parsed, parse_blocks};
use super::syntax::Syntax;
use crate::cell::Record;
use crate::collect::{Collector, Wanted};
use crate::error::{InputError, Problem};
use crate::options::{FileOptions, ReadOptions};
use crate::text::blocks::{BLOCK_BYTES, Blocks, whole_rows};
use crate::text::decode::{Reader, decode, peek, transcode};
use crate::text::{json, json_array, no_table, sniff};

/// The separator is guessed from this many bytes. They are parsed once for each possible separator.
const SNIFFED_BYTES: usize = BLOCK_BYTES / 4;

pub(super) struct Stream {
    pub(super) syntax: Syntax,
    /// The first rows below the preamble.
    pub(super) sample: Vec<Record>,
    /// How many lines at the top are no part of the table.
    pub(super) preamble: u64,
    /// It is one JSON array, whose elements count as its lines.
    pub(super) is_array: bool,
    pub(super) quotes_first_cells: bool,
    /// The encoding, if a byte-order mark, an option or the zeros of UTF-16 gave it in advance.
    declared: Option<&'static Encoding>,
    first: Vec<u8>,
    rest: Blocks,
}

impl Stream {
    /// `start` is a copy of the reader's first bytes.
    pub(super) fn open(
        reader: Reader,
        start: &[u8],
        own: &FileOptions,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        let (reader, declared) = transcode(reader, start, own.encoding.as_deref())?;
        let (mut head, mut reader) = peek(reader, SNIFFED_BYTES)?;
        if head.contains(&0) {
            return Err(Problem::Unsupported("not text in a known encoding").into());
        }
        if head.len() == SNIFFED_BYTES
            && let end @ 1.. = whole_rows(&head, None)
        {
            head.truncate(end);
        }
        let head = String::from_utf8_lossy(&head);
        no_table::refuse(&head)?;
        let named = sniff::declared(&head);
        let guess = || (!json::is_json(&head)).then(|| sniff::guess(&head));
        let alone = sniff::is_one_column_of_labels(&head, options).then_some(sniff::NONE);
        let mut separator = own.separator.or(named).or(alone).or_else(guess);
        let is_array = json_array::is_array(&head);
        if is_array {
            reader = Box::new(json_array::Lines::new(reader));
            separator = None;
        }

        let mut rest = Blocks::new(reader, separator);
        let first = rest.next().transpose()?.unwrap_or_default();
        let (text, _) = decode(first.clone(), declared)?;
        let sampled = Syntax::sample(&text, separator);
        let (syntax, mut sample) = sampled.map_err(|error| relocate(error, is_array))?;
        let preamble = u64::from(named.is_some());
        sample.retain(|record| record.line > preamble);
        Ok(Self {
            syntax,
            sample,
            preamble,
            is_array,
            quotes_first_cells: head
                .lines()
                .all(|line| line.is_empty() || line.starts_with('"')),
            declared,
            first,
            rest,
        })
    }

    /// Collects the rows below line `skipped`, and says which encoding they turned out to be in.
    pub(super) fn collect(
        self,
        wanted: &Wanted,
        skipped: u64,
        cancel: &Cancel,
    ) -> Result<(Collector, Option<&'static Encoding>), InputError> {
        let parse = |number: usize, block: Vec<u8>| {
            let (text, encoding) = decode(block, self.declared)?;
            let skipped = if number == 0 { skipped } else { 0 };
            let mut collector = Collector::new(wanted);
            let lines = self.syntax.parse(&text, skipped, wanted, &mut collector)?;
            Ok(Parsed {
                collector,
                lines,
                encoding,
            })
        };
        let blocks = std::iter::once(Ok(self.first)).chain(self.rest);
        let all = parse_blocks(blocks, wanted, cancel, parse)
            .map_err(|error| relocate(error, self.is_array))?;
        Ok((all.collector, all.encoding))
    }
}

/// Locates an error in a JSON array by row. Its line counts the array's elements, not the file's
/// lines.
fn relocate(error: InputError, is_array: bool) -> InputError {
    if is_array {
        error.with_line_as_row()
    } else {
        error
    }
}
