//! What a sheet says of its cells besides their values: merges, hidden rows, totals and formulas.
//!
//! A program that writes formulas but cannot calculate them stores no result, or a placeholder such
//! as 0. A formula without a result is refused. Placeholders are refused only if no formula in
//! their column has another result, since 0 may be the true value. What counts as a placeholder
//! depends on the format:
//!
//! - In xlsx, a 0, but only if the workbook asks to be recalculated on loading.
//! - In xls, any result that is 0, empty or absent.
//! - In ods, nothing.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::RangeInclusive;

use super::Spot;

/// The functions that sum up a column.
const SUMMARIES: [&str; 9] = [
    "SUM",
    "AVERAGE",
    "SUBTOTAL",
    "AGGREGATE",
    "MEDIAN",
    "MIN",
    "MAX",
    "COUNT",
    "STDEV",
];

/// Rows and columns count from 0.
#[derive(Default)]
pub(crate) struct Layout {
    /// Maps the top left cell of each merged area to its bottom right cell.
    pub(super) merged: HashMap<Spot, Spot>,
    /// Hidden by hand or by a filter, in ascending order.
    pub(super) hidden_rows: Vec<RangeInclusive<u32>>,
    pub(super) hidden_columns: Vec<RangeInclusive<u32>>,
    /// The rows that have a formula for which `is_total` holds, or that are an xlsx table's totals
    /// row.
    pub(super) totals: BTreeSet<u32>,
    formulas: BTreeMap<u32, Formulas>,
}

/// What a formula's cell stores as its result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stored {
    Nothing,
    /// What a program that cannot calculate writes, but a calculation might give too.
    Placeholder,
    Value,
}

/// One column's formulas.
#[derive(Default)]
struct Formulas {
    unstored: Vec<u32>,
    placeholders: Vec<u32>,
    has_values: bool,
}

impl Layout {
    pub(super) fn add_formula(&mut self, (row, column): Spot, formula: &str, stored: Stored) {
        if is_total(formula, (row, column)) {
            self.totals.insert(row);
        }
        let formulas = self.formulas.entry(column).or_default();
        match stored {
            Stored::Nothing => formulas.unstored.push(row),
            Stored::Placeholder => formulas.placeholders.push(row),
            Stored::Value => formulas.has_values = true,
        }
    }

    /// The first row from `top` on whose formula in this column was never calculated. Totals do not
    /// count, since they are never read.
    pub(super) fn uncalculated(&self, column: u32, top: u32) -> Option<u32> {
        let formulas = self.formulas.get(&column)?;
        let doubted = formulas.placeholders.iter();
        let doubted = doubted.filter(|_| !formulas.has_values);
        let rows = formulas.unstored.iter().chain(doubted).copied();
        rows.filter(|row| *row >= top && !self.totals.contains(row))
            .min()
    }

    pub(super) fn is_row_hidden(&self, row: u32) -> bool {
        let next = self.hidden_rows.partition_point(|rows| *rows.end() < row);
        let rows = self.hidden_rows.get(next);
        rows.is_some_and(|rows| rows.contains(&row))
    }
}

/// Whether a formula applies `SUM` or the like to one range of other cells in its own column, and
/// refers to nothing else. In cell B8, `SUM(B2:B7)` is a total, but `B7/SUM(B2:B7)` is not.
fn is_total(formula: &str, (row, column): Spot) -> bool {
    if !SUMMARIES.iter().any(|name| formula.contains(name)) || formula.contains(['!', '"']) {
        return false;
    }
    // ODF writes a range as `[.B2:.B7]`. Dropping the points also joins another sheet's name to the
    // cell's, as in `PartsB2`, so that such a reference is rejected.
    let plain = formula.replace(['.', '$'], "");
    let words = plain.split(|c: char| !c.is_alphanumeric() && c != ':');
    let references =
        words.filter(|word| word.contains(char::is_alphabetic) && word.ends_with(char::is_numeric));
    match Vec::from_iter(references.map(area))[..] {
        [Some((first, last))] => {
            first.1 == column
                && last.1 == column
                && first.0 < last.0
                && !(first.0..=last.0).contains(&row)
        }
        _ => false,
    }
}

/// Parses a cell reference such as `B7`.
pub(super) fn spot(text: &str) -> Option<Spot> {
    let (letters, digits) = text.split_at(text.find(|c: char| !c.is_ascii_uppercase())?);
    let mut column = 0u32;
    for letter in letters.bytes() {
        column = column
            .checked_mul(26)?
            .checked_add((letter - b'A' + 1).into())?;
    }
    let row: u32 = digits.parse().ok()?;
    Some((row.checked_sub(1)?, column.checked_sub(1)?))
}

/// Parses a range such as `B2:D7`.
pub(super) fn area(text: &str) -> Option<(Spot, Spot)> {
    let (first, last) = text.split_once(':')?;
    Some((spot(first)?, spot(last)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_summary_of_its_own_column_is_a_total() {
        for formula in [
            "SUM(B2:B7)",
            "SUM(B9:B12)",
            "ROUND(MEDIAN(B2:B7),1)",
            "SUBTOTAL(9,$B$2:$B$7)",
            "of:=AVERAGE([.B2:.B7])",
        ] {
            assert!(is_total(formula, (7, 1)), "{formula}");
        }
        for formula in [
            "SUM(C8:E8)",
            "SUM(C2:C7)",
            "B7/SUM(B2:B7)",
            "SUM(Parts!B2:B7)",
            "of:=SUM([$Parts.B2:.B7])",
            "B6+B7",
        ] {
            assert!(!is_total(formula, (7, 1)), "{formula}");
        }
    }
}
