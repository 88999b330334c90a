//! Splits delimited text into rows and cells.
//!
//! The csv crate would accept a quote that never closes, and with it swallow the following rows in
//! silence. It also cannot split on runs of blanks, or say where a block may be cut.

use memchr::memchr;

use crate::cell::{Cell, Record, Row};
use crate::error::Problem;
use crate::limits::{MAX_CELL_BYTES, MAX_COLUMNS};
use crate::options::Separator;

#[derive(Clone, Copy)]
struct Span {
    start: usize,
    end: usize,
    escape: Escape,
}

/// How the quotes within a cell are written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Escape {
    None,
    Doubled,
    /// As R, Spark and MySQL do.
    Backslash,
}

/// A cursor over the rows of a text that starts at a row.
pub(crate) struct Splitter<'a> {
    bytes: &'a [u8],
    separator: Separator,
    /// The bytes that end an unquoted cell.
    stops: [bool; 256],
    spans: Vec<Span>,
    /// The offset of the next row, and the line ends before it.
    pub(crate) at: usize,
    pub(crate) lines: u64,
}

/// The row that a [`Splitter`] is on.
pub(crate) struct TextRow<'a> {
    text: &'a str,
    spans: &'a [Span],
}

impl<'a> Splitter<'a> {
    pub(crate) fn new(bytes: &'a [u8], separator: Separator) -> Self {
        let mut stops = [false; 256];
        let own = match separator {
            Separator::Byte(byte) => [byte; 2],
            Separator::Blanks => *b" \t",
        };
        for &byte in own.iter().chain(b"\r\n") {
            stops[usize::from(byte)] = true;
        }
        Self {
            bytes,
            separator,
            stops,
            spans: Vec::new(),
            at: 0,
            lines: 0,
        }
    }

    /// Moves over one row. Returns false at the end of the text.
    #[inline]
    pub(crate) fn advance(&mut self) -> Result<bool, Problem> {
        let bytes = self.bytes;
        let mut at = self.at;
        if at == bytes.len() {
            return Ok(false);
        }
        self.spans.clear();
        let mut lines = 1;
        loop {
            at = self.skip_blanks(at);
            let span = if bytes.get(at) == Some(&b'"') {
                let span = self.quoted(at + 1)?;
                lines += count_lines(&bytes[span.start..span.end]);
                at = if self.separator == Separator::Blanks {
                    span.end + 1
                } else {
                    self.skip_blanks(span.end + 1)
                };
                span
            } else {
                let start = at;
                at += bytes[at..]
                    .iter()
                    .position(|&byte| self.stops[usize::from(byte)])
                    .unwrap_or(bytes.len() - at);
                Span {
                    start,
                    end: at,
                    escape: Escape::None,
                }
            };
            if span.end - span.start > MAX_CELL_BYTES {
                return Err(Problem::LongCell);
            }
            if self.spans.len() == MAX_COLUMNS {
                return Err(Problem::TooManyColumns);
            }
            self.spans.push(span);
            let Some(&stop) = bytes.get(at) else { break };
            at += 1;
            match stop {
                b'\r' if bytes.get(at) == Some(&b'\n') => at += 1,
                b'\r' | b'\n' => {}
                _ if self.stops[usize::from(stop)] => continue,
                _ => return Err(Problem::AfterQuote),
            }
            break;
        }
        self.at = at;
        self.lines += lines;
        Ok(true)
    }

    #[inline]
    fn skip_blanks(&self, mut at: usize) -> usize {
        while let Some(&byte @ (b' ' | b'\t')) = self.bytes.get(at)
            && self.separator != Separator::Byte(byte)
        {
            at += 1;
        }
        at
    }

    /// The cell whose text begins at `start`, after a quote.
    fn quoted(&self, start: usize) -> Result<Span, Problem> {
        let bytes = self.bytes;
        let mut end = start;
        let mut escape = Escape::None;
        loop {
            end += memchr(b'"', &bytes[end..]).ok_or(Problem::UnclosedQuote)?;
            if escape == Escape::None
                && bytes[end - 1] == b'\\'
                && let Some(span) = self.with_backslashes(start)
            {
                return Ok(span);
            }
            if bytes.get(end + 1) != Some(&b'"') {
                return Ok(Span { start, end, escape });
            }
            end += 2;
            escape = Escape::Doubled;
        }
    }

    /// Reads a quoted cell in which `\"` is an escaped quote. Returns `None` unless the cell then
    /// ends properly on the same line. That keeps `"C:\"` an ordinary cell that ends in a
    /// backslash.
    #[cold]
    fn with_backslashes(&self, start: usize) -> Option<Span> {
        let mut end = start;
        let mut escape = Escape::None;
        loop {
            match *self.bytes.get(end)? {
                b'\r' | b'\n' => return None,
                b'"' => break,
                b'\\' if matches!(self.bytes.get(end + 1), Some(b'"' | b'\\')) => {
                    end += 1;
                    if self.bytes[end] == b'"' {
                        escape = Escape::Backslash;
                    }
                }
                _ => {}
            }
            end += 1;
        }
        let next = self.bytes.get(end + 1);
        let ends_cell = next.is_none_or(|&byte| self.stops[usize::from(byte)]);
        (ends_cell && escape == Escape::Backslash).then_some(Span { start, end, escape })
    }

    /// The current row. `text` must be what this splits.
    #[inline]
    pub(crate) fn row<'r>(&'r self, text: &'r str) -> TextRow<'r> {
        TextRow {
            text,
            spans: &self.spans,
        }
    }
}

fn count_lines(bytes: &[u8]) -> u64 {
    memchr::memchr2_iter(b'\r', b'\n', bytes)
        .filter(|&at| !bytes[at..].starts_with(b"\r\n"))
        .count() as u64
}

impl TextRow<'_> {
    /// Whether the cells must be [copied](Self::to_record) to be read right.
    #[inline]
    pub(crate) fn is_escaped(&self) -> bool {
        self.spans.iter().any(|span| span.escape != Escape::None)
    }

    pub(crate) fn to_record(&self, line: u64) -> Record {
        let mut record = Record::default();
        record.restart(line);
        for (column, span) in self.spans.iter().enumerate() {
            let text = &self.text[span.start..span.end];
            let text = match span.escape {
                Escape::None => text,
                Escape::Doubled => &text.replace("\"\"", "\""),
                Escape::Backslash => &text.replace("\\\"", "\"").replace("\\\\", "\\"),
            };
            record.set(column, Cell::Text(text));
        }
        record
    }
}

impl Row for TextRow<'_> {
    #[inline]
    fn width(&self) -> usize {
        self.spans.len()
    }

    #[inline(always)]
    fn cell(&self, column: usize) -> Cell<'_> {
        let text = self
            .spans
            .get(column)
            .map_or("", |span| &self.text[span.start..span.end]);
        let tight = [text.as_bytes().first(), text.as_bytes().last()]
            .iter()
            .all(|end| end.is_some_and(u8::is_ascii_graphic));
        Cell::Text(if tight { text } else { text.trim() })
    }
}

/// The non-blank rows at the start of a text, up to the first that is malformed.
pub(crate) fn sample(
    text: &str,
    separator: Separator,
    rows: usize,
) -> (Vec<Record>, Option<(Problem, u64)>) {
    let mut splitter = Splitter::new(text.as_bytes(), separator);
    let mut records = Vec::new();
    while records.len() < rows {
        let line = splitter.lines + 1;
        match splitter.advance() {
            Ok(true) => {
                let row = splitter.row(text);
                if row.used_width() > 0 {
                    records.push(row.to_record(line));
                }
            }
            Ok(false) => break,
            Err(problem) => return (records, Some((problem, line))),
        }
    }
    (records, None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn config() -> ProptestConfig {
        ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        }
    }

    fn written(rows: &[[String; 2]], crlf: bool) -> String {
        let end = if crlf {
            csv::Terminator::CRLF
        } else {
            csv::Terminator::Any(b'\n')
        };
        let mut writer = csv::WriterBuilder::new()
            .terminator(end)
            .from_writer(Vec::new());
        for row in rows {
            writer.write_record(row).unwrap();
        }
        String::from_utf8(writer.into_inner().unwrap()).unwrap()
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn reads_what_the_csv_crate_writes(
            rows in prop::collection::vec(["x[a,;\"\r\n é]{0,6}y", "[0-9\"]{0,3}"], 0..8),
            crlf: bool,
        ) {
            let text = written(&rows, crlf);
            let (records, problem) = sample(&text, Separator::Byte(b','), usize::MAX);
            prop_assert!(problem.is_none());
            let cells = |record: &Record| [0, 1].map(|at| record.cell(at).text().into_owned());
            prop_assert_eq!(records.iter().map(cells).collect::<Vec<_>>(), rows);
        }
    }
}
