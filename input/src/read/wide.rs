//! Recognizes a design space that has a row, or a column, of levels for each attribute.

use std::collections::HashSet;

use crate::cell::Row;
use crate::columns::Texts;
use crate::names::{fold, is_label};
use crate::plan::File;

/// What the column of attributes, and one of levels, may be called.
pub(super) const ATTRIBUTE_NAMES: [&str; 4] = ["attribute", "feature", "option", "factor"];
pub(super) const LEVEL_NAMES: [&str; 2] = ["level", "value"];

/// One level, with its 0-based row and its attribute.
pub(super) type Entry = (usize, String, String);

#[derive(Clone, Copy)]
pub(super) enum Wide {
    /// `attribute,Level 1,Level 2,…`
    Rows,
    /// `os,ram,screen`
    Columns,
}

/// Whether a column's name is one of these, in the singular or the plural, and perhaps numbered.
pub(super) fn is_called(name: &str, choices: &[&str]) -> bool {
    let folded = fold(name);
    let stem = folded.trim_end_matches(|c: char| c.is_ascii_digit() || " _-#.".contains(c));
    choices.contains(&stem.strip_suffix('s').unwrap_or(stem))
}

impl Wide {
    /// Detects a wide layout, or returns `None` for the long one.
    ///
    /// A table is long if its first column repeats a value, or if it has a single column of levels
    /// named `level` or `value`. Otherwise names such as `attribute` or `Level 1` mean a row for
    /// each attribute, and any other names mean a column for each.
    pub(super) fn of(file: &File) -> Option<Self> {
        let names = file.names();
        let levels = names
            .iter()
            .filter(|name| is_called(name, &LEVEL_NAMES))
            .count();
        let firsts = file
            .sample()
            .iter()
            .map(|row| row.cell(0))
            .filter(|cell| !cell.is_empty());
        let firsts = Vec::from_iter(firsts.map(|cell| fold(&cell.text())));
        let has_repeats = HashSet::<_>::from_iter(&firsts).len() < firsts.len();
        let is_named = |name: &str| LEVEL_NAMES.contains(&fold(name).as_str());
        if has_repeats
            || (names.iter().any(|name| is_named(name))
                && levels == 1
                && !names[names.len() - 1].is_empty())
        {
            None
        } else if levels > 0 || is_called(&names[0], &ATTRIBUTE_NAMES) {
            Some(Self::Rows)
        } else {
            // A column of ids or names suggests a table of products, not a column for each
            // attribute.
            (!names.iter().any(|name| is_label(name))).then_some(Self::Columns)
        }
    }

    /// The columns to read. If some are named like `Level 1`, those with other names are left out,
    /// except the first.
    pub(super) fn columns(self, names: &[String]) -> Vec<usize> {
        let is_level = |name: &String| is_called(name, &LEVEL_NAMES);
        let takes_all = matches!(self, Self::Columns) || !names.iter().any(is_level);
        let is_read = |&column: &usize| {
            takes_all || column == 0 || names[column].is_empty() || is_level(&names[column])
        };
        (0..names.len()).filter(is_read).collect()
    }

    /// The levels in the `columns` that were read. Empty cells are skipped.
    pub(super) fn entries(self, names: &[String], columns: &[Texts]) -> Vec<Entry> {
        let mut entries = Vec::new();
        for (place, column) in columns.iter().enumerate() {
            for (row, level) in column.values.iter().enumerate() {
                let attribute = match self {
                    _ if level.is_empty() => continue,
                    Self::Rows if place == 0 => continue,
                    Self::Rows => columns[0].values.get(row).into_owned(),
                    Self::Columns => names[place].clone(),
                };
                entries.push((row, attribute, level.into_owned()));
            }
        }
        if let Self::Rows = self {
            entries.sort_by_key(|&(row, ..)| row);
        }
        entries
    }
}
