//! JSON Lines: an object, or an array, on each line. Numbers are read from their digits, not through a double.

use std::collections::HashMap;
use std::fmt;

use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::{InputError, Problem, Quoted};
use crate::limits::{MAX_CELL_BYTES, MAX_COLUMNS};
use crate::record::Record;

/// The keys of the first rows, which are the file's columns. A file of arrays has none.
#[derive(Default)]
pub(crate) struct Keys {
    pub(crate) names: Vec<String>,
    columns: HashMap<String, usize>,
}

/// Whether a text is JSON rather than a table that starts with a bracket.
pub(crate) fn is_json(text: &str) -> bool {
    let first = text.trim_start();
    let rest = first.get(1..).unwrap_or("").trim_start();
    (first.starts_with('{') && rest.starts_with(['"', '}']))
        || (first.starts_with('[')
            && rest.starts_with(|c: char| "{[\"-".contains(c) || c.is_ascii_digit()))
}

/// The non-blank lines of a text with their 1-based numbers, and then the count of all its lines.
pub(crate) fn lines(text: &str) -> (impl Iterator<Item = (u64, &str)>, u64) {
    let all = || {
        text.lines()
            .flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'))
    };
    (
        (1..).zip(all()).filter(|(_, line)| !line.trim().is_empty()),
        all().count() as u64,
    )
}

impl Keys {
    pub(crate) fn learn(&mut self, line: &str, number: u64) -> Result<(), InputError> {
        for key in members(line, number)?
            .into_iter()
            .filter_map(|(key, _)| key)
        {
            if !self.columns.contains_key(&key) {
                self.columns.insert(key.clone(), self.names.len());
                self.names.push(key);
            }
        }
        if self.names.len() > MAX_COLUMNS {
            Err(Problem::TooManyColumns.into())
        } else {
            Ok(())
        }
    }

    pub(crate) fn read(
        &self,
        line: &str,
        number: u64,
        record: &mut Record,
    ) -> Result<(), InputError> {
        record.restart(number);
        let mut seen = vec![false; self.names.len()];
        for (position, (key, value)) in members(line, number)?.into_iter().enumerate() {
            let column = match &key {
                None if self.names.is_empty() => position,
                Some(key) if !self.names.is_empty() => match self.columns.get(key) {
                    Some(&column) if std::mem::replace(&mut seen[column], true) => {
                        return Err(Problem::RepeatedColumn(Quoted::new(key)).on_line(number));
                    }
                    Some(&column) => column,
                    None if key.eq_ignore_ascii_case("id") => {
                        return Err(Problem::LateId.on_line(number));
                    }
                    None => continue,
                },
                _ => return Err(damaged("it mixes objects and arrays", number)),
            };
            match value.get() {
                text if text.len() > MAX_CELL_BYTES => {
                    return Err(Problem::LongCell.on_line(number));
                }
                _ if column >= MAX_COLUMNS => return Err(Problem::TooManyColumns.into()),
                text if key.is_none() && text.starts_with(['{', '[']) => {
                    return Err(Problem::Unsupported("one JSON array").into());
                }
                text if text.starts_with('"') => record.set(
                    column,
                    &serde_json::from_str::<String>(text).map_err(|e| damaged(e, number))?,
                    false,
                ),
                text => record.set(column, text, true),
            }
        }
        Ok(())
    }
}

fn damaged(reason: impl fmt::Display, line: u64) -> InputError {
    Problem::damaged(
        "JSON Lines",
        format!("{reason}; write one whole object on each line"),
    )
    .on_line(line)
}

type Members<'a> = Vec<(Option<String>, &'a RawValue)>;

fn members(line: &str, number: u64) -> Result<Members<'_>, InputError> {
    let mut json = serde_json::Deserializer::from_str(line);
    json.deserialize_any(InOrder)
        .and_then(|members| json.end().map(|()| members))
        .map_err(|error| damaged(error, number))
}

struct InOrder;

impl<'de> Visitor<'de> for InOrder {
    type Value = Members<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose())
            .map(|entry| entry.map(|(key, value)| (Some(key), value)))
            .collect()
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| array.next_element().transpose())
            .map(|value| value.map(|value| (None, value)))
            .collect()
    }
}
