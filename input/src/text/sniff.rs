//! Works out the separator of a text file.

use std::collections::BTreeMap;

use super::delimited::sample;
use crate::cell::{Record, Row};
use crate::columns::has_labels;
use crate::columns::numbers::is_value;
use crate::error::Problem;
use crate::names::same_name;
use crate::options::{ReadOptions, Separator};

/// Each separator is tried on this many rows: enough to outnumber any titles.
const ROWS: usize = 100;
/// Stands for "no separator" in a file of one column.
pub(crate) const NONE: Separator = Separator::Byte(0x1f);
/// Where several fit equally, the earlier wins: commas and blanks also occur inside numbers.
const CHOICES: [Separator; 5] = [
    Separator::Byte(b'\t'),
    Separator::Byte(b';'),
    Separator::Byte(b'|'),
    Separator::Byte(b','),
    Separator::Blanks,
];

/// The separator that Excel's `sep=;` first line names.
pub(crate) fn declared(text: &str) -> Option<Separator> {
    let line = text
        .split(['\r', '\n'])
        .next()?
        .trim_matches('"')
        .as_bytes();
    let (start, rest) = line.split_at_checked(4)?;
    let &byte = rest
        .first()
        .filter(|byte| byte.is_ascii() && rest.iter().all(|other| other == *byte))?;
    start
        .eq_ignore_ascii_case(b"sep=")
        .then_some(Separator::Byte(byte))
}

/// Whether the whole first line names categories or grades. What looks like a separator below it
/// is then part of the cells.
pub(crate) fn is_one_column_of_labels(text: &str, options: &ReadOptions) -> bool {
    let line = text.split(['\r', '\n']).next().unwrap_or_default();
    let graded = options.order.iter().map(|(name, _)| name);
    let stored = options.market.iter().flatten();
    let stored = stored
        .filter(|attribute| has_labels(attribute))
        .map(|attribute| &attribute.name);
    let mut names = options.categories.iter().chain(graded).chain(stored);
    names.any(|name| same_name(name, line.trim_matches('"')))
}

/// Tries each separator, and returns the one that gives the largest share of rows the same width,
/// of at least two cells. Title rows above a header do not count against a separator other than
/// blanks.
pub(crate) fn guess(text: &str) -> Separator {
    let mut best = NONE;
    let mut best_share = 0.0;
    for separator in CHOICES {
        let (rows, problem) = sample(text, separator, ROWS);
        if rows.is_empty() && matches!(problem, Some((Problem::TooManyColumns, _))) {
            return separator;
        }
        let mut widths = BTreeMap::<usize, usize>::new();
        for row in rows.iter().filter(|row| row.width() > 1) {
            *widths.entry(row.width()).or_default() += 1;
        }
        let (width, agreeing) = widths
            .into_iter()
            .max_by_key(|&(_, count)| count)
            .unwrap_or_default();
        let titles = if separator == Separator::Blanks {
            0
        } else {
            titles(&rows, width)
        };
        let counted = rows.len() - if titles <= agreeing { titles } else { 0 };
        let share = agreeing as f64 / counted.max(1) as f64;
        if share > best_share && !(separator == Separator::Blanks && splits_other_cells(&rows)) {
            let one_column =
                rows[0].width() == 1 && separator != CHOICES[0] && all_numbers_below_header(text);
            best = if one_column { NONE } else { separator };
            best_share = share;
        }
    }
    best
}

/// The number of title rows above the first row of this width, if that row looks like a header: it
/// has no values, and the next row has the same width and some values. Otherwise 0.
fn titles(rows: &[Record], width: usize) -> usize {
    let top = rows
        .iter()
        .position(|row| row.width() == width)
        .unwrap_or(0);
    let has_values = |row: &Record| row.cells().any(is_value);
    match rows.get(top..top + 2) {
        Some([header, first])
            if !has_values(header) && first.width() == width && has_values(first) =>
        {
            top
        }
        _ => 0,
    }
}

/// Whether at least half of the rows, split on blanks, show that blanks are not the separator. Such
/// a row has a cell that ends in another separator (`a, b`), or has only one cell (`13` below
/// `screen size`).
fn splits_other_cells(rows: &[Record]) -> bool {
    let is_split = |row: &Record| {
        row.cells()
            .any(|cell| cell.text().ends_with([',', ';', '|']))
    };
    let against = rows
        .iter()
        .filter(|row| row.used_width() == 1 || is_split(row));
    2 * against.count() >= rows.len()
}

/// Whether every line after the first is a single value. Then `price` above `1,5` is one column
/// with a decimal comma.
fn all_numbers_below_header(text: &str) -> bool {
    let (rows, _) = sample(text, NONE, ROWS);
    rows.iter().skip(1).all(|row| is_value(row.cell(0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separators_are_told_from_marks_in_numbers() {
        let cases = [
            ("1,5;2,5\n3,5;4,5\n", Separator::Byte(b';')),
            ("a b\n1,5 2,5\n100 200\n", Separator::Blanks),
            (
                "Laptops for sale\na, b, c\n1, 2, 3\n",
                Separator::Byte(b','),
            ),
            ("name,size\nA;B,1\nC;D,2\n", Separator::Byte(b',')),
            ("price\n1,5\n2,5\n", NONE),
            ("screen size\n13\n15\n", NONE),
            ("ram\n8 GB\n16 GB\n", NONE),
        ];
        for (text, expected) in cases {
            assert_eq!(guess(text), expected, "{text}");
        }
    }
}
