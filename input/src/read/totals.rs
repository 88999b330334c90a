//! Decides which rows sum up others: by their labels and, where those leave doubt, by adding up.

use kmac_engine::{Cells, Decimal, Wish};

use super::cells::Filled;
use super::load::Loaded;
use crate::error::{Example, Place};
use crate::plan::Role;

/// Sums of doubles are this near to the exact ones.
const SLACK: f64 = 1e-9;
/// Without a label, the first or the last row is a total only if it sums up this many values. Fewer
/// add up by chance.
const LEAST_UNLABELLED_VALUES: usize = 12;
/// A whole number this large may be a rounded mean. A smaller one is too often near it.
const LEAST_ROUNDED_MEAN: i64 = 10;

/// A sum of a few rows is at least about this many times the greatest of them.
const STALE_SUM: f64 = 2.0;

/// The totals, 0-based and ascending. From one at the foot on, every row counts as one, since only
/// remarks follow. `is_incomplete` says whether a row has a gap.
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

/// Where the totals start that have no row of data below them. Higher up, `Total` may be a brand.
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

/// Whether the last row may be a product named `Total`, so that its numbers must decide. A sum that
/// is out of date explains nothing, but is still far above the other rows in every column.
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

/// How many values other than 0 a row sums up, if in every column it is the sum of the other
/// `rows`.
fn summed_up(columns: &[&Filled], row: usize, rows: usize) -> Option<usize> {
    let mut summed = 0;
    for column in columns {
        let total = value(column, row)?.to_f64();
        let mut sum = 0.0;
        let others = (0..rows).filter(|&other| other != row);
        for part in others.filter_map(|other| value(column, other)) {
            sum += part.to_f64();
            summed += usize::from(part.digits() != 0);
            // So an ordinary table is not added up.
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

/// Each column's running sums, of the rows that are no totals.
struct Sums<'a> {
    columns: &'a [&'a Filled],
    /// Since the last total, and since the top.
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

    /// For each span, how many of the row's values fit their sum, and how many it has.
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

    /// Half of its values are sums, or all are sums or means, or all are least, or greatest.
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

    /// An ordinary row may well be near the means, so those count only for the last.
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
