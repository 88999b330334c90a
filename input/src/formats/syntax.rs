//! Parses one block of text, in either syntax that rows come in.

use super::rows::SAMPLE_ROWS;
use crate::cell::Record;
use crate::collect::{Collector, Wanted};
use crate::error::InputError;
use crate::options::Separator;
use crate::text::delimited::{self, Splitter};
use crate::text::{json, whole};

/// When the whole-number fast path reads no row, it is not tried again for this many lines. In a
/// file that it cannot read, trying at every row would only cost time.
const LINES_BETWEEN_TRIES: u64 = 16;

pub(super) enum Syntax {
    Delimited(Separator),
    Json(json::Keys),
}

impl Syntax {
    /// The syntax and first rows of a text. Without a separator, it is JSON.
    pub(super) fn sample(
        text: &str,
        separator: Option<Separator>,
    ) -> Result<(Self, Vec<Record>), InputError> {
        if let Some(separator) = separator {
            return match delimited::sample(text, separator, SAMPLE_ROWS) {
                (_, Some((problem, line))) => Err(problem.on_line(line)),
                (sample, None) => Ok((Self::Delimited(separator), sample)),
            };
        }
        let mut keys = json::Keys::default();
        let mut sample = Vec::new();
        for (number, line) in json::filled_lines(text).take(SAMPLE_ROWS) {
            keys.learn(line, number)?;
            keys.read(line, number, sample.push_mut(Record::default()))?;
        }

        Ok((Self::Json(keys), sample))
    }

    /// Collects the rows below line `skipped`, and returns the number of lines.
    pub(super) fn parse(
        &self,
        text: &str,
        skipped: u64,
        wanted: &Wanted,
        collector: &mut Collector,
    ) -> Result<u64, InputError> {
        match self {
            Self::Delimited(separator) => {
                parse_delimited(text, *separator, skipped, wanted, collector)
            }
            Self::Json(keys) => {
                let mut record = Record::default();
                for (number, line) in json::filled_lines(text) {
                    if number > skipped {
                        keys.read(line, number, &mut record)?;
                        collector.add(wanted, &record, number)?;
                    }
                }
                Ok(json::count_lines(text))
            }
        }
    }
}

fn parse_delimited(
    text: &str,
    separator: Separator,
    skipped: u64,
    wanted: &Wanted,
    collector: &mut Collector,
) -> Result<u64, InputError> {
    let mut splitter = Splitter::new(text.as_bytes(), separator);
    let mut columns = vec![whole::WholeColumn::default(); wanted.numbers.len()];
    let whole_separator = match separator {
        Separator::Byte(byte) if wanted.is_all_numbers() && !b"-.".contains(&byte) => Some(byte),
        _ => None,
    };
    let mut next_try = skipped;
    loop {
        if let Some(byte) = whole_separator
            && splitter.lines >= next_try
        {
            collector.restrict_whole_numbers(wanted, &mut columns);
            splitter.at = whole::read_rows(text.as_bytes(), splitter.at, byte, &mut columns);
            splitter.lines += columns[0].values.len() as u64;
            if columns[0].values.is_empty() {
                next_try = splitter.lines + LINES_BETWEEN_TRIES;
            }
            collector.add_whole_numbers(wanted, &columns);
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
            row if row.is_escaped() => collector.add(wanted, &row.to_record(line), line)?,
            row => collector.add(wanted, &row, line)?,
        }
    }
}
