//! Gathers a column of categories or grades. Each distinct text is kept, and later read, once.

use std::collections::HashMap;

use kmac_engine::{Attribute, Categories, Preference};
use serde_json::Value;

use super::flagged::Flagged;
use crate::cell::Cell;
use crate::error::{Example, Place};

#[derive(Default)]
pub(crate) struct Labels {
    /// In order of appearance.
    pub(crate) distinct: Vec<Label>,
    /// For each row, the index of its text in `distinct`.
    codes: Vec<u32>,
    code_of: HashMap<String, u32>,
    /// JSON objects, and arrays that hold more than names.
    pub(crate) nested: Flagged,
}

pub(crate) struct Label {
    pub(crate) text: String,
    /// Where it first appears.
    pub(crate) place: Place,
}

impl Label {
    pub(crate) fn example(&self) -> Example {
        Example::new(
            self.place,
            self.text.trim_end_matches(Categories::SEPARATOR),
        )
    }
}

impl Labels {
    pub(crate) fn push(&mut self, cell: Cell, place: Place) {
        let mut text = cell.text();
        if matches!(cell, Cell::Literal(_)) && text.starts_with(['[', '{']) {
            match join_array(&text) {
                Some(joined) => text = joined.into(),
                None => self.nested.push(place, &text),
            }
        }
        let code = self.code(&text, place);
        self.codes.push(code);
    }

    fn code(&mut self, text: &str, place: Place) -> u32 {
        if let Some(&code) = self.code_of.get(text) {
            return code;
        }
        let code = self.distinct.len() as u32;
        self.code_of.insert(text.to_owned(), code);
        let text = text.to_owned();
        self.distinct.push(Label { text, place });
        code
    }

    /// Adds the block that follows `before`.
    pub(crate) fn append(&mut self, block: Self, before: Place) {
        let mut own_codes = Vec::new();
        for label in &block.distinct {
            own_codes.push(self.code(&label.text, label.place.after(before)));
        }
        let recoded = block.codes.iter().map(|&code| own_codes[code as usize]);
        self.codes.extend(recoded);
        self.nested.append(block.nested, before);
    }

    /// Maps each row to the meaning of its text. `meanings` is parallel to `distinct`, and `None`
    /// marks a gap.
    pub(crate) fn spread<'a, T>(
        &'a self,
        meanings: &'a [Option<T>],
    ) -> impl Iterator<Item = Option<&'a T>> {
        let codes = self.codes.iter();
        codes.map(|&code| meanings[code as usize].as_ref())
    }

    /// The rows whose entry in `meanings` is `None`.
    pub(crate) fn gaps<T>(&self, meanings: &[Option<T>]) -> Flagged {
        let mut gaps = Flagged::default();
        for (row, &code) in self.codes.iter().enumerate() {
            if meanings[code as usize].is_none() {
                let label = &self.distinct[code as usize];
                let is_first = label.place.index() as usize == row;
                let place = if is_first {
                    label.place
                } else {
                    Place::of_index(row)
                };
                gaps.push(place, &label.text);
            }
        }
        gaps
    }
}

/// Whether an attribute's cells are categories or grades, and not numbers.
pub(crate) fn has_labels(attribute: &Attribute) -> bool {
    attribute.preference == Preference::Match || !attribute.grades.is_empty()
}

/// Joins a JSON array's names, so that `["a, b", "c"]` gives `a, b|c|`. Even a single name is
/// followed by the separator, which keeps it from being split at a comma later.
fn join_array(json: &str) -> Option<String> {
    let mut joined = String::new();
    for value in serde_json::from_str::<Vec<Value>>(json).ok()? {
        match value {
            Value::String(name) => joined += &name,
            Value::Number(_) | Value::Bool(_) => joined += &value.to_string(),
            _ => return None,
        }
        joined.push(Categories::SEPARATOR);
    }
    Some(joined)
}

/// A name without the `.0` that a whole number gains in a column of floats.
pub(crate) fn without_zero_fraction(name: &str) -> &str {
    let is_whole = |whole: &&str| whole.parse::<i64>().is_ok();
    name.strip_suffix(".0").filter(is_whole).unwrap_or(name)
}
