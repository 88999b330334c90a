//! JSON Lines: an object, or an array, on each line.
//!
//! Numbers are read from their digits, not through a double.

use std::collections::HashMap;
use std::fmt;

use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::cell::{Cell, Record};
use crate::error::{InputError, Problem, Quoted};
use crate::limits::{MAX_CELL_BYTES, MAX_COLUMNS};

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

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines()
        .flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'))
}

pub(crate) fn count_lines(text: &str) -> u64 {
    lines(text).count() as u64
}

/// The lines that are not blank, with their 1-based numbers.
pub(crate) fn filled_lines(text: &str) -> impl Iterator<Item = (u64, &str)> {
    (1..)
        .zip(lines(text))
        .filter(|(_, line)| !line.trim().is_empty())
}

impl Keys {
    pub(crate) fn learn(&mut self, line: &str, number: u64) -> Result<(), InputError> {
        for (key, _) in members(line, number)? {
            let Some(key) = key else { continue };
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
                        let problem = Problem::RepeatedColumn(Quoted::new(key));
                        return Err(problem.on_line(number).about_column(key));
                    }
                    Some(&column) => column,
                    None if key.eq_ignore_ascii_case("id") => {
                        return Err(Problem::LateId.on_line(number).about_column(key));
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
                    return Err(damaged("a row holds nested values", number));
                }
                text if text.starts_with('"') => {
                    let text: String =
                        serde_json::from_str(text).map_err(|error| damaged(error, number))?;
                    record.set(column, Cell::Text(&text));
                }
                text => record.set(column, Cell::Literal(text)),
            }
        }
        Ok(())
    }
}

fn damaged(reason: impl fmt::Display, line: u64) -> InputError {
    Problem::damaged(
        "JSON or JSON Lines",
        format!("{reason}; write an array of objects, or one whole object on each line"),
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
        let mut members = Vec::new();
        while let Some((key, value)) = map.next_entry()? {
            members.push((Some(key), value));
        }
        Ok(members)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Self::Value, A::Error> {
        let mut members = Vec::new();
        while let Some(value) = array.next_element()? {
            members.push((None, value));
        }
        Ok(members)
    }
}
