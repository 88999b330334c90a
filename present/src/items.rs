//! A customer, a candidate and products side by side, as explanations and skylines list them.

use kmac_proto::v1;
use serde::Serialize;

use super::grid::Grid;
use super::page::Format;
use super::page::{Block, Page};
use super::values::Values;
use crate::words;

/// An item in JSON, with the fields of `more` beside its own.
#[derive(Serialize)]
pub(super) struct JsonItem<'a, T = ()> {
    id: &'a str,
    attributes: Values<'a>,
    #[serde(flatten)]
    more: T,
}

impl<'a, T> JsonItem<'a, T> {
    pub(super) fn new(attributes: &'a [v1::Attribute], item: &'a v1::Item, more: T) -> Self {
        Self {
            id: &item.id,
            attributes: Values { attributes, item },
            more,
        }
    }
}

/// The columns that follow the attributes.
pub(super) enum More<'a> {
    Numbers(&'a [&'a str]),
    Words(&'a [&'a str]),
}

/// Items as a table or as CSV: each one's role, id and values, and then some more.
pub(super) struct Items<'a> {
    attributes: &'a [v1::Attribute],
    width: usize,
    grid: Grid,
}

impl<'a> Items<'a> {
    pub(super) fn new(attributes: &'a [v1::Attribute], more: More, format: Format) -> Self {
        let mut header = vec!["role".to_owned(), "id".to_owned()];
        let mut left_aligned = vec![0, 1];
        for attribute in attributes {
            header.push(match format {
                Format::Table => words::attribute(attribute),
                _ => attribute.name.clone(),
            });
        }
        match more {
            More::Numbers(names) => header.extend(names.iter().map(|&name| name.to_owned())),
            More::Words(names) => {
                left_aligned.extend(header.len()..header.len() + names.len());
                header.extend(names.iter().map(|&name| name.to_owned()));
            }
        }
        Self {
            attributes,
            width: header.len(),
            grid: Grid::new(header, &left_aligned),
        }
    }

    /// Adds a row. Missing cells of `more` stay empty, and surplus ones are dropped.
    pub(super) fn push(&mut self, role: &str, item: &v1::Item, more: &[String]) {
        let mut row = vec![role.to_owned(), item.id.clone()];
        for (attribute, value) in self.attributes.iter().zip(&item.values) {
            row.push(match attribute.preference() {
                v1::Preference::Minimize if value.is_empty() => "least".to_owned(),
                v1::Preference::Maximize if value.is_empty() => "most".to_owned(),
                _ => value.clone(),
            });
        }
        row.extend_from_slice(more);
        row.resize(self.width, String::new());
        self.grid.push(row);
    }

    pub(super) fn under(self, headline: String) -> Page {
        Page(vec![Block::Lines(vec![headline]), Block::Grid(self.grid)])
    }
}
