//! Decides which rows sum up others: by their labels and, where those leave doubt, by adding up.

use kmac_engine::{Cells, Decimal, Wish};

use super::cells::Filled;
use super::load::Loaded;
use crate::error::Example;
use crate::error::Place;

/// Sums of doubles are this near to the exact ones.
const SLACK: f64 = 1e-9;
/// In a table that names no rows, the last one is a total only if it sums up this many values.
/// Fewer add up by chance.
const LEAST_UNNAMED_VALUES: usize = 12;

/// The totals, 0-based and ascending. From one at the foot on, every row counts as one, since only
/// remarks follow. `is_incomplete` says whether a row has a gap.
pub(super) fn find(
    file: &Loaded,
    columns: &[&Filled],
    is_incomplete: impl Fn(usize) -> bool,
) -> Vec<Place> {
    let totals = &file.totals;
    let foot = foot(file, is_incomplete);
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
            totals.nameless.contains(row) && sums.explain_nameless(row)
        };
        if is_total || totals.certain.contains(row) {
            rows.push(row);
            sums.end_group();
        } else {
            sums.add(row);
        }
    }
    if !file.names_rows && rows.is_empty() && foot == file.rows && ends_in_sums(columns, file.rows)
    {
        rows.push(file.rows - 1);
    }
    rows.extend(foot..file.rows);
    let place = |row| {
        let mut shown = lists.iter().flat_map(|list| &list.examples);
        let example = shown.find(|Example { place, .. }| place.index() as usize == row);
        example.map_or(Place::of_index(row), |example| example.place)
    };
    rows.into_iter().map(place).collect()
}

/// Where the totals start that have no whole row below them. Higher up, `Total` may be a brand.
fn foot(file: &Loaded, is_incomplete: impl Fn(usize) -> bool) -> usize {
    let mut foot = file.rows;
    for row in (0..file.rows).rev() {
        if file.totals.labelled.contains(row) || file.totals.certain.contains(row) {
            foot = row;
        } else if !is_incomplete(row) {
            break;
        }
    }
    foot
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

/// Whether the last row is the sum of the others in every column.
fn ends_in_sums(columns: &[&Filled], rows: usize) -> bool {
    let last = rows.saturating_sub(1);
    let mut summed = 0;
    for column in columns.iter().filter(|_| rows > 0) {
        let Some(total) = value(column, last).map(Decimal::to_f64) else {
            return false;
        };
        let mut sum = 0.0;
        for part in (0..last).filter_map(|row| value(column, row)) {
            sum += part.to_f64();
            summed += usize::from(part.digits() != 0);
            // So an ordinary table is not added up.
            if sum < 0.0 || sum > total * (1.0 + SLACK) {
                return false;
            }
        }
        if !is_near(total, sum) {
            return false;
        }
    }
    columns.len() > 1 && summed >= LEAST_UNNAMED_VALUES
}

#[derive(Clone, Copy, Default)]
struct Sum {
    total: f64,
    count: usize,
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
                sums[index].total += value.to_f64();
                sums[index].count += 1;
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

    /// Half of its values are sums, or all are sums or means.
    fn explain_labelled(&self, row: usize) -> bool {
        let is_sum_or_mean = |value: Decimal, sum: Sum| {
            let rounding = if value.exponent() < 0 {
                10f64.powi(value.exponent()) / 2.0
            } else {
                0.0
            };
            let mean = sum.total / sum.count as f64;
            is_sum(value, sum) || (value.to_f64() - mean).abs() <= rounding + SLACK * mean.abs()
        };
        let by_sums = self.fits(row, is_sum);
        let by_both = self.fits(row, is_sum_or_mean);
        by_sums.iter().any(|&(fit, all)| fit > 0 && 2 * fit >= all)
            || by_both.iter().any(|&(fit, all)| fit > 0 && fit == all)
    }

    fn explain_nameless(&self, row: usize) -> bool {
        let by_sums = self.fits(row, is_sum);
        by_sums.iter().any(|&(fit, all)| fit > 0 && fit == all)
    }
}

fn is_sum(value: Decimal, sum: Sum) -> bool {
    sum.count > 1 && value.digits() != 0 && is_near(value.to_f64(), sum.total)
}
