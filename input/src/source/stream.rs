//! Text files, parsed block by block on all threads.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use encoding_rs::Encoding;
use rayon::prelude::*;

use super::SAMPLE_ROWS;
use crate::collect::{Collector, Wanted};
use crate::error::{InputError, Place, Problem};
use crate::record::Record;
use crate::text::blocks::{BLOCK_BYTES, Blocks, whole_rows};
use crate::text::decode::{Reader, decode, peek, transcode};
use crate::text::delimited::{self, Splitter};
use crate::text::{json, sniff, whole};
use crate::{ReadOptions, Separator};

pub(super) enum Syntax {
    Delimited(Separator),
    Json(json::Keys),
}

pub(super) struct Stream {
    pub(super) syntax: Syntax,
    /// The encoding that a mark or a flag gave.
    declared: Option<&'static Encoding>,
    first: Vec<u8>,
    rest: Blocks,
}

/// A parsed block, its count of lines, and the encoding that it showed.
type Parsed = (Collector, u64, Option<&'static Encoding>);

impl Stream {
    /// Also returns the first rows, and how many lines before them are no part of the table.
    pub(super) fn open(
        reader: Reader,
        start: &[u8],
        options: &ReadOptions,
    ) -> Result<(Self, Vec<Record>, u64), InputError> {
        let (reader, declared) = transcode(reader, start, options.encoding.as_deref())?;
        let (mut head, reader) = peek(reader, BLOCK_BYTES / 4)?;
        if head.contains(&0) {
            return Err(Problem::Unsupported("not text in a known encoding").into());
        }
        if let (true, lines @ 1..) = (head.len() == BLOCK_BYTES / 4, whole_rows(&head, None)) {
            head.truncate(lines);
        }
        let head = String::from_utf8_lossy(&head);
        let named = sniff::declared(&head);
        let separator = options
            .separator
            .or(named)
            .or_else(|| (!json::is_json(&head)).then(|| sniff::guess(&head)));

        let mut rest = Blocks::new(reader, separator);
        let first = rest.next().transpose()?.unwrap_or_default();
        let (text, _) = decode(first.clone(), declared)?;
        let (syntax, mut sample) = match separator {
            Some(separator) => match delimited::sample(&text, separator, SAMPLE_ROWS) {
                (_, Some((problem, line))) => return Err(problem.on_line(line)),
                (sample, None) => (Syntax::Delimited(separator), sample),
            },
            None => sample_json(&text)?,
        };
        let preamble = u64::from(named.is_some());
        sample.retain(|record| record.line > preamble);
        Ok((
            Self {
                syntax,
                declared,
                first,
                rest,
            },
            sample,
            preamble,
        ))
    }

    /// Collects the rows below line `skipped`, and says which encoding they turned out to be in.
    pub(super) fn collect(
        self,
        wanted: &Wanted,
        skipped: u64,
    ) -> Result<(Collector, Option<&'static Encoding>), InputError> {
        let Self {
            syntax,
            declared,
            first,
            rest,
        } = self;
        let merger = Mutex::new(Merger {
            done: Ok((Collector::new(wanted), 0, declared)),
            next: 0,
            early: BTreeMap::new(),
        });
        let failed = AtomicBool::new(false);
        let blocks = std::iter::once(Ok(first))
            .chain(rest)
            .take_while(|_| !failed.load(Ordering::Relaxed));
        blocks.enumerate().par_bridge().for_each(|(number, block)| {
            let parsed = block.and_then(|block| {
                let (text, encoding) = decode(block, declared)?;
                let mut collector = Collector::new(wanted);
                let lines = syntax.parse(
                    &text,
                    if number == 0 { skipped } else { 0 },
                    wanted,
                    &mut collector,
                )?;
                Ok((collector, lines, encoding))
            });
            failed.fetch_or(parsed.is_err(), Ordering::Relaxed);
            merger
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .add(number, parsed);
        });
        let (collector, _, encoding) = merger
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .done?;
        Ok((collector, encoding))
    }
}

fn sample_json(text: &str) -> Result<(Syntax, Vec<Record>), InputError> {
    let (mut keys, mut sample) = (json::Keys::default(), Vec::new());
    for (number, line) in json::lines(text).0.take(SAMPLE_ROWS) {
        keys.learn(line, number)?;
        keys.read(line, number, sample.push_mut(Record::default()))?;
    }
    Ok((Syntax::Json(keys), sample))
}

impl Syntax {
    /// Returns the number of lines.
    fn parse(
        &self,
        text: &str,
        skipped: u64,
        wanted: &Wanted,
        collector: &mut Collector,
    ) -> Result<u64, InputError> {
        match self {
            Self::Json(keys) => {
                let ((lines, count), mut record) = (json::lines(text), Record::default());
                for (number, line) in lines.filter(|(number, _)| *number > skipped) {
                    keys.read(line, number, &mut record)?;
                    collector.add(wanted, &record, number)?;
                }
                Ok(count)
            }
            Self::Delimited(separator) => {
                let mut splitter = Splitter::new(text.as_bytes(), *separator);
                let mut columns = vec![Vec::new(); wanted.numbers.len()];
                let lane = match *separator {
                    Separator::Byte(byte) if wanted.is_all_numbers() && !b"-.".contains(&byte) => {
                        Some(byte)
                    }
                    _ => None,
                };
                // In a file of other rows, trying the lane after each would only cost time.
                let mut next_try = skipped;
                loop {
                    if let Some(byte) =
                        lane.filter(|_| splitter.lines >= next_try && collector.is_bare())
                    {
                        splitter.at =
                            whole::read_rows(text.as_bytes(), splitter.at, byte, &mut columns);
                        splitter.lines += columns[0].len() as u64;
                        next_try = splitter.lines + if columns[0].is_empty() { 16 } else { 0 };
                        collector.add_whole_numbers(&columns, &wanted.numbers);
                    }
                    let line = splitter.lines + 1;
                    if !splitter
                        .advance()
                        .map_err(|problem| problem.on_line(line))?
                    {
                        return Ok(splitter.lines);
                    }
                    match splitter.row(text) {
                        _ if line <= skipped => {}
                        row if row.is_escaped() => {
                            collector.add(wanted, &row.to_record(line), line)?
                        }
                        row => collector.add(wanted, &row, line)?,
                    }
                }
            }
        }
    }
}

/// Joins blocks in file order, so that the first error in the file is the one reported.
struct Merger {
    done: Result<Parsed, InputError>,
    next: usize,
    early: BTreeMap<usize, Result<Parsed, InputError>>,
}

impl Merger {
    fn add(&mut self, number: usize, parsed: Result<Parsed, InputError>) {
        self.early.insert(number, parsed);
        while let (Ok((all, lines, encoding)), Some(parsed)) =
            (&mut self.done, self.early.remove(&self.next))
        {
            self.next += 1;
            let before = Place {
                row: all.rows as u64,
                line: *lines,
            };
            let joined = parsed.map_err(|error| error.after(before)).and_then(
                |(block, more_lines, shown)| {
                    if shown.is_some_and(|shown| *encoding.get_or_insert(shown) != shown) {
                        return Err(Problem::MixedEncoding.into());
                    }
                    *lines += more_lines;
                    all.append(block, before)
                },
            );
            if let Err(error) = joined {
                self.done = Err(error);
            }
        }
    }
}
