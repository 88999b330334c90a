//! Reads headers of several rows. A row joins the header above it in one of these layouts:
//!
//! - Items below a question or a group, as in SurveyMonkey's exports or under merged cells. A
//!   column is named after its item, or `GROUP - ITEM` if the item occurs more than once.
//! - Units below the names: `kg` below `weight` gives `weight (kg)`.
//! - Questions below the names, as Qualtrics writes them: `What is your budget?` below `Q1`. A
//!   column can then be matched by either.
//! - pandas' levels of column names, with the index's name on a row of its own below them.
//!
//! A row joins only on positive evidence, since taking a row of data for a header would silently
//! lose a product or a customer.

use std::collections::HashSet;

use super::choices::numeric_columns;
use crate::cell::{Cell, Record, Row};
use crate::columns::numbers::{is_known_unit, is_value, plain_value};
use crate::columns::phrase::is_among;
use crate::names::{fold, is_label};

/// What SurveyMonkey puts below a question that has one column.
const PLACEHOLDERS: [&str; 2] = ["Response", "Open-Ended Response"];
/// Each cell of Qualtrics' last header row starts with `{"ImportId`, in either kind of quote.
const IMPORT_ID: &str = "ImportId";
/// The first cell of the second header row in Qualtrics' older exports, which have no `ImportId`
/// row.
const RESPONSE_ID: &str = "ResponseID";
/// A shorter cell is an answer, even if it ends in a question mark.
const LEAST_QUESTION_WORDS: usize = 3;

/// What a row is to the header row above it.
#[derive(Clone, Copy)]
enum Below {
    /// The row names the columns, and the row above only groups them.
    Items,
    Units,
    /// Questions, or other words for the same columns.
    Labels,
}

pub(super) struct Stacked {
    pub(super) names: Vec<String>,
    /// The columns' questions, if a row has them.
    pub(super) labels: Vec<String>,
    /// The header's last row.
    pub(super) last: usize,
}

/// The first rows of a table.
pub(super) struct Stack<'a> {
    rows: &'a [Record],
    numeric: Vec<usize>,
}

impl<'a> Stack<'a> {
    pub(super) fn new(rows: &'a [Record]) -> Self {
        Self {
            rows,
            numeric: numeric_columns(rows),
        }
    }

    /// The first row of the header that this row is part of.
    pub(super) fn top(&self, mut row: usize) -> usize {
        while row > 0 && self.below(&texts(&self.rows[row - 1]), row).is_some() {
            row -= 1;
        }
        row
    }

    /// The header that starts at `top`.
    pub(super) fn read(&self, top: usize) -> Stacked {
        let mut header = Stacked {
            names: texts(&self.rows[top]),
            labels: Vec::new(),
            last: top,
        };
        while let Some(below) = self.below(&header.names, header.last + 1) {
            header.last += 1;
            let lower = texts(&self.rows[header.last]);
            match below {
                Below::Items => header.names = with_items(&header.names, &lower),
                Below::Units => add_units(&mut header.names, &lower),
                Below::Labels if header.labels.is_empty() => header.labels = lower,
                Below::Labels => {}
            }
        }
        // Below two levels of names, pandas gives its index's name a row of its own.
        let has_second_level = self.index_names(header.last + 2).is_some()
            && self.rows[header.last + 1]
                .cells()
                .all(|cell| !is_value(cell));
        let last = header.last + 1 + usize::from(has_second_level);
        if let Some(index) = self.index_names(last) {
            for (name, own) in header.names.iter_mut().zip(index) {
                *name = own;
            }
            header.last = last;
        }
        header
    }

    /// The row's filled cells, if it holds nothing but the names of a pandas index, such as
    /// `id,,,`.
    ///
    /// There are two signs of that: the row above has no names in those columns, or the name is
    /// like `id`. The table's second row needs both, since it is usually the first row of data. A
    /// later row needs one.
    fn index_names(&self, row: usize) -> Option<Vec<String>> {
        let record = self.rows.get(row)?;
        let mut names = texts(record);
        names.truncate(record.used_width());
        let above = texts(&self.rows[row - 1]);
        let are_unnamed = (0..names.len()).all(|column| at(&above, column).is_empty());
        let is_id = names
            .first()
            .is_some_and(|name| !name.is_empty() && is_label(name));
        let are_words = names
            .iter()
            .all(|name| !name.is_empty() && !is_value(Cell::Text(name)));
        let is_alone =
            !names.is_empty() && self.numeric.iter().any(|&column| column >= names.len());
        let is_index = match row {
            0 | 1 => are_unnamed && is_id,
            _ => are_unnamed || (is_id && names.len() == 1),
        };
        (is_alone && are_words && is_index).then_some(names)
    }

    /// How `row` extends the header whose names so far are `upper`, or `None` if it may be data.
    /// Lacking numbers is not enough: a row with `TBD` in every column is still data.
    fn below(&self, upper: &[String], row: usize) -> Option<Below> {
        let record = self.rows.get(row)?;
        let is_import_row = |row: usize| {
            let is_id = |text: &String| text.get(2..).is_some_and(|key| key.starts_with(IMPORT_ID));
            self.rows
                .get(row)
                .is_some_and(|row| texts(row).iter().any(is_id))
        };
        let is_legacy = record.cell(0).text() == RESPONSE_ID && at(upper, 0) == "V1";
        if is_legacy || is_import_row(row) || is_import_row(row + 1) {
            return Some(Below::Labels);
        }
        let mut cells = self.numeric.iter().map(|&column| record.cell(column));
        // A title may hold a number, but the upper row of a header does not.
        let mut above = self.rows[row - 1].cells();
        if cells.any(is_value) || above.any(|cell| plain_value(cell).is_some()) {
            return None;
        }
        let lower = texts(record);
        let pairs = self
            .numeric
            .iter()
            .map(|&column| (at(upper, column), at(&lower, column)));
        let pairs = Vec::from_iter(pairs.filter(|(_, lower)| !Cell::Text(lower).is_gap()));
        let mostly = |holds: fn(&str, &str) -> bool| {
            let count = pairs
                .iter()
                .filter(|(upper, lower)| holds(upper, lower))
                .count();
            count > 0 && 2 * count >= pairs.len()
        };
        let all_named = pairs.iter().all(|(upper, _)| !upper.is_empty());
        // A short cell with a digit, such as an id or a date, marks a row of data.
        let is_datum =
            |text: &String| text.contains(|c: char| c.is_ascii_digit()) && !is_sentence(text);
        // Remarks such as `to be announced` repeat, and questions do not.
        let sentences = pairs
            .iter()
            .map(|(_, lower)| lower)
            .filter(|lower| is_sentence(lower));
        let are_own_sentences =
            pairs.len() > 1 && HashSet::<_>::from_iter(sentences).len() == pairs.len();
        let asks = (mostly(is_question) || are_own_sentences) && !lower.iter().any(is_datum);
        if all_named && mostly(|_, lower| is_known_unit(unbracketed(lower))) {
            Some(Below::Units)
        } else if !pairs.is_empty() && groups_items(upper, &lower) {
            Some(Below::Items)
        } else if all_named && !pairs.is_empty() && (asks || restates(upper, &lower)) {
            Some(Below::Labels)
        } else {
            None
        }
    }
}

fn texts(row: &Record) -> Vec<String> {
    row.cells().map(|cell| cell.text().into_owned()).collect()
}

fn at(texts: &[String], column: usize) -> &str {
    texts.get(column).map_or("", String::as_str)
}

fn unbracketed(text: &str) -> &str {
    text.trim_matches(['(', ')', '[', ']']).trim()
}

/// Whether `text` is a sentence that ends in `?` or `:`, or that contains the column's `name`.
fn is_question(name: &str, text: &str) -> bool {
    let words = |text: &str| {
        format!(
            " {} ",
            fold(text).replace(|c: char| !c.is_alphanumeric(), " ")
        )
    };
    is_sentence(text) && (text.ends_with(['?', ':']) || words(text).contains(&words(name)))
}

fn is_sentence(text: &str) -> bool {
    text.split_whitespace().count() >= LEAST_QUESTION_WORDS
}

/// Whether the lower row repeats the upper one: exactly, as vertically merged cells do, or with
/// spaces added to some name, as in `Start Date` below `StartDate`.
fn restates(upper: &[String], lower: &[String]) -> bool {
    let mut pairs = upper.iter().zip(lower);
    let is_spaced_out = |(upper, lower): (&String, &String)| {
        upper != lower && fold(upper) == fold(lower).replace(' ', "") && lower.contains(' ')
    };
    upper == lower || pairs.any(is_spaced_out)
}

/// Whether the upper row groups the lower row's items. Each row must name some columns that the
/// other does not, as `id,Size,` does above `,width,height`. A SurveyMonkey placeholder is proof by
/// itself.
fn groups_items(upper: &[String], lower: &[String]) -> bool {
    let mut has_own = false;
    let mut has_items = false;
    for column in 0..upper.len().max(lower.len()) {
        let (above, below) = (at(upper, column), at(lower, column));
        if is_among(below, &PLACEHOLDERS) && !above.is_empty() {
            return true;
        }
        let continues = column > 0 && (above.is_empty() || above == at(upper, column - 1));
        has_own |= !above.is_empty() && (below.is_empty() || below == above);
        has_items |= continues && !below.is_empty();
    }
    // An upper row with a single filled cell is a title.
    has_own && has_items && upper.iter().filter(|text| !text.is_empty()).count() > 1
}

/// Each column's own name. An item that is in several groups gets its group's name too.
fn with_items(upper: &[String], lower: &[String]) -> Vec<String> {
    let mut names = Vec::new();
    let mut group = "";
    for column in 0..upper.len().max(lower.len()) {
        let (above, item) = (at(upper, column), at(lower, column));
        if !above.is_empty() {
            group = above;
        }
        names.push(if item.is_empty() || is_among(item, &PLACEHOLDERS) {
            above.to_owned()
        } else if lower.iter().filter(|other| *other == item).count() > 1 {
            format!("{group} - {item}")
        } else {
            item.to_owned()
        });
    }
    names
}

fn add_units(names: &mut [String], units: &[String]) {
    for (name, unit) in names.iter_mut().zip(units) {
        if is_known_unit(unbracketed(unit)) {
            *name = format!("{name} ({})", unbracketed(unit));
        }
    }
}
