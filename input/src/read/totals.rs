//! Decides which rows are totals, so that they are not taken for products or customers.
//!
//! `columns::totals` has flagged the suspects by their captions. A caption alone is often not
//! proof, since `Total` is also a brand and `Max` a model, so position and arithmetic decide. A row
//! is a total in any of these cases:
//!
//! 1. It is `certain`: it is labelled `Subtotal` or the like, or its sheet marks it as a total.
//! 2. It is in the footer, which starts at a row labelled `Total`, `Average` or the like that has
//!    no ordinary row below it. `may_be_an_item` makes one exception.
//! 3. It is `labelled` or `hinted`, and its numbers are the sums, means or extremes of the rows
//!    above.
//! 4. It is `nameless`, and its numbers are the sums of the rows above. Means count too if it is
//!    the last row before the footer.
//! 5. No total was found above the footer, and it is the first or the last of those rows and the
//!    sum of all the others.
//!
//! "The rows above" are those since the previous total, or all that are not totals. That finds both
//! subtotals and grand totals:
//!
//! ```text
//! name        ram  price
//! Air           8    900
//! Pro          16   1500
//! Acme Total   24   2400   hinted, and the sum of the two rows above: a total
//! Max          32   2000   hinted, but no sum, mean or extreme of the rows above: a product
//! Average    18.7   1467   labelled, with no ordinary row below: the footer
//! ```

use kmac_engine::{Cells, Decimal, Wish};

use super::cells::Filled;
use super::load::Loaded;
use crate::error::{Example, Place};
use crate::plan::Role;

/// The relative tolerance for rounding errors in sums of doubles.
const SLACK: f64 = 1e-9;
/// An unlabelled first or last row is a total only if it sums at least this many nonzero values,
/// over all columns. Fewer values could add up by chance.
const LEAST_UNLABELLED_VALUES: usize = 12;
/// A whole number of at least this size may be a rounded mean. Smaller ones too often equal the
/// rounded mean by chance.
const LEAST_ROUNDED_MEAN: i64 = 10;

/// A sum of several rows, even an outdated one, is assumed to be at least this many times the
/// greatest of them.
const STALE_SUM: f64 = 2.0;

/// The places of the totals, in ascending order. Every row of the footer is included, since its
/// other rows are only statistics and remarks. `is_incomplete` says whether a row has a gap.
pub(super) fn find(
    file: &Loaded,
    columns: &[&Filled],
    is_incomplete: impl Fn(usize) -> bool,
) -> Vec<Place> {
    let totals = &file.totals;
    let mut foot = foot(file, &is_incomplete);
    if foot + 1 == file.rows && !is_incomplete(foot) && may_be_an_item(file, columns, foot) {
        foot += 1;
    }
    let mut rows = Vec::new();
    let lists = [
        &totals.certain,
        &totals.labelled,
        &totals.hinted,
        &totals.nameless,
    ];
    let last_flagged = lists.iter().filter_map(|list| list.rows.last()).max();
    let mut sums = Sums::new(columns);
    for row in 0..last_flagged.map_or(0, |&last| foot.min(last as usize + 1)) {
        let is_total = if totals.labelled.contains(row) || totals.hinted.contains(row) {
            sums.explain_labelled(row)
        } else {
            totals.nameless.contains(row) && sums.explain_nameless(row, row + 1 == foot)
        };
        if is_total || totals.certain.contains(row) {
            rows.push(row);
            sums.end_group();
        } else {
            sums.add(row);
        }
    }
    if rows.is_empty() && foot > 1 {
        let is_sum_of_rest = |&row: &usize| {
            let is_labelled = totals.labelled.contains(row) || totals.hinted.contains(row);
            let least = if is_labelled {
                2 * columns.len()
            } else {
                LEAST_UNLABELLED_VALUES
            };
            summed_up(columns, row, foot).is_some_and(|values| values >= least.max(1))
        };
        rows.extend([foot - 1, 0].into_iter().find(is_sum_of_rest));
    }
    rows.extend(foot..file.rows);
    let place = |row| {
        let mut shown = lists.iter().flat_map(|list| &list.examples);
        let example = shown.find(|Example { place, .. }| place.index() as usize == row);
        example.map_or(Place::of_index(row), |example| example.place)
    };
    rows.into_iter().map(place).collect()
}

/// The first row of the footer, or `file.rows` if there is none. That is the highest `labelled` or
/// `certain` row below which come only totals, statistics and rows with gaps, such as remarks.
fn foot(file: &Loaded, is_incomplete: impl Fn(usize) -> bool) -> usize {
    let mut foot = file.rows;
    for row in (0..file.rows).rev() {
        if file.totals.labelled.contains(row) || file.totals.certain.contains(row) {
            foot = row;
        } else if !is_incomplete(row) && !file.totals.statistics.contains(row) {
            break;
        }
    }
    foot
}

/// Whether a last row labelled `Total` may be a product or a candidate of that name. If so, it is a
/// total only if its numbers add up.
///
/// A sum that was typed in and is now out of date does not add up either, but is still far above
/// the other rows in every column. So the row needs one value that is not far above them.
fn may_be_an_item(file: &Loaded, columns: &[&Filled], last: usize) -> bool {
    let is_it = |cell: &Example| {
        cell.place.index() as usize == last && cell.text.text().eq_ignore_ascii_case("total")
    };
    let is_ordinary = |column: &&Filled| {
        let highest = (0..last).filter_map(|row| value(column, row)).max();
        value(column, last)
            .zip(highest)
            .is_some_and(|(own, highest)| own.to_f64() < STALE_SUM * highest.to_f64())
    };
    file.role != Role::Customers
        && file.totals.labelled.examples.iter().any(is_it)
        && !file.totals.certain.contains(last)
        && columns.iter().any(is_ordinary)
}

fn value(column: &Filled, row: usize) -> Option<Decimal> {
    let value = match &column.cells {
        Cells::Numbers(numbers) => numbers.get(row),
        Cells::Wishes(wishes) => match wishes.get(row) {
            Wish::Number(value) => value,
            _ => return None,
        },
        _ => return None,
    };
    (!column.gaps.contains(row) && !value.is_unlimited()).then_some(value)
}

fn is_near(value: f64, sum: f64) -> bool {
    (value - sum).abs() <= SLACK * sum.abs()
}

/// If `row` is, in every column, the sum of the other rows in `0..rows`, returns the number of
/// nonzero values in those sums.
fn summed_up(columns: &[&Filled], row: usize, rows: usize) -> Option<usize> {
    let mut summed = 0;
    for column in columns {
        let total = value(column, row)?.to_f64();
        let mut sum = 0.0;
        let others = (0..rows).filter(|&other| other != row);
        for part in others.filter_map(|other| value(column, other)) {
            sum += part.to_f64();
            summed += usize::from(part.digits() != 0);
            // In an ordinary table the sum passes `total` within a few rows, so the scan ends
            // early.
            if sum < 0.0 || sum > total * (1.0 + SLACK) {
                return None;
            }
        }
        if !is_near(total, sum) {
            return None;
        }
    }
    Some(summed)
}

#[derive(Clone, Copy, Default)]
struct Sum {
    total: f64,
    count: usize,
    range: Option<(Decimal, Decimal)>,
}

/// Each column's running sum, count and range, over the rows that are not totals.
struct Sums<'a> {
    columns: &'a [&'a Filled],
    /// The sums over two spans of rows: since the last total, and since the top of the table.
    spans: [Vec<Sum>; 2],
}

impl<'a> Sums<'a> {
    fn new(columns: &'a [&'a Filled]) -> Self {
        let zeros = vec![Sum::default(); columns.len()];
        Self {
            columns,
            spans: [zeros.clone(), zeros],
        }
    }

    fn add(&mut self, row: usize) {
        for (index, column) in self.columns.iter().enumerate() {
            let Some(value) = value(column, row) else {
                continue;
            };
            for sums in &mut self.spans {
                let sum = &mut sums[index];
                sum.total += value.to_f64();
                sum.count += 1;
                let (least, most) = sum.range.unwrap_or((value, value));
                sum.range = Some((least.min(value), most.max(value)));
            }
        }
    }

    fn end_group(&mut self) {
        self.spans[0].fill(Sum::default());
    }

    /// For each span, how many of the row's values pass `fit`, and how many values the row has.
    fn fits(&self, row: usize, fit: fn(Decimal, Sum) -> bool) -> [(usize, usize); 2] {
        self.spans.each_ref().map(|sums| {
            let values = self.columns.iter().map(|column| value(column, row));
            let pairs = values
                .zip(sums)
                .filter_map(|(value, &sum)| Some((value?, sum)));
            let fits = Vec::from_iter(pairs.map(|(value, sum)| fit(value, sum)));
            (fits.iter().filter(|&&fits| fits).count(), fits.len())
        })
    }

    fn all_fit(&self, row: usize, fit: fn(Decimal, Sum) -> bool) -> bool {
        let spans = self.fits(row, fit);
        spans.iter().any(|&(fit, all)| fit > 0 && fit == all)
    }

    /// Whether a row whose caption suggests a total has the numbers of one. Over one span, at least
    /// half of its values must be sums, or all sums or means, or all minima, or all maxima.
    fn explain_labelled(&self, row: usize) -> bool {
        let by_sums = self.fits(row, is_sum);
        by_sums.iter().any(|&(fit, all)| fit > 0 && 2 * fit >= all)
            || self.all_fit(row, is_sum_or_mean)
            || self.all_fit(row, |value, sum| {
                sum.range.is_some_and(|ends| ends.0 == value)
            })
            || self.all_fit(row, |value, sum| {
                sum.range.is_some_and(|ends| ends.1 == value)
            })
    }

    /// Whether a row without a name has the numbers of a total: all its values must be sums. An
    /// ordinary row may well equal the means, so those count only in the last row, and with several
    /// columns.
    fn explain_nameless(&self, row: usize, is_last: bool) -> bool {
        self.all_fit(row, is_sum)
            || (is_last && self.columns.len() > 1 && self.all_fit(row, is_sum_or_mean))
    }
}

fn is_sum_or_mean(value: Decimal, sum: Sum) -> bool {
    let may_be_rounded = value.exponent() < 0 || value.digits().abs() >= LEAST_ROUNDED_MEAN;
    let rounding = if may_be_rounded {
        10f64.powi(value.exponent()) / 2.0
    } else {
        0.0
    };
    let mean = sum.total / sum.count as f64;
    is_sum(value, sum) || (value.to_f64() - mean).abs() <= rounding + SLACK * mean.abs()
}

fn is_sum(value: Decimal, sum: Sum) -> bool {
    sum.count > 1 && value.digits() != 0 && is_near(value.to_f64(), sum.total)
}
