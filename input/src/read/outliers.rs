//! Warns of values that a wide gap separates from the rest of their column. They are often codes
//! for a missing answer, or in the wrong unit. The values are kept, and the warning suggests
//! `--missing`.
//!
//! A gap is measured as the ratio of two neighbouring distinct values. Four kinds are reported:
//!
//! - High values, `FAR` times the next: 1200 among weights of 1.2 to 1.7.
//! - High values that look like codes, for which `FAR_FOR_A_CODE` suffices: 999 among ages of 18
//!   to 60.
//! - Negative values in a column that otherwise has none, if they look like codes (-9, -99) or
//!   dwarf the positive values.
//! - In products and candidates only, low values `FAR_BELOW` times under an otherwise narrow
//!   column: 1.3 among weights of 1200 to 1700.
//!
//! To avoid sorting a whole column, gaps are sought in a sample plus the column's two extremes. A
//! gap found there is then measured on the whole column.

use kmac_engine::{Cells, Decimal, Wish};
use rayon::prelude::*;

use super::input::Input;
use crate::error::Quoted;
use crate::plan::Role;
use crate::warnings::{self, Warning};

const SAMPLED_ROWS: usize = 1000;
/// With only two values, there is no telling which is the outlier.
const LEAST_VALUES: usize = 3;
/// A high value is far off if it is this many times the next lower one. A wrong unit usually makes
/// a wider gap, and a long tail a narrower one.
const FAR: f64 = 30.0;
/// The ratio that suffices for a value that looks like a code, such as 99.
const FAR_FOR_A_CODE: f64 = 3.0;
/// The ratio for low values. It is stricter, since values near zero have large ratios by chance.
const FAR_BELOW: f64 = 100.0;

pub(super) fn warnings(input: &Input) -> Vec<Warning> {
    let mut columns = Vec::new();
    let tables = [&input.products, &input.customers, &input.candidates];
    for (role, table) in Role::ALL.into_iter().zip(tables) {
        for attribute in input.attributes.iter().filter(|one| one.grades.is_empty()) {
            let cells = table
                .as_ref()
                .and_then(|table| table.cells(&attribute.name));
            columns.extend(cells.map(|cells| (role, &attribute.name, cells)));
        }
    }
    let warning = |(role, name, cells): (Role, &String, &Cells)| {
        let (ends, count) = far_off(cells, role != Role::Customers)?;
        Some(warnings::far_off(
            role.name(),
            Quoted::new(name),
            ends,
            count,
        ))
    };
    columns.into_par_iter().filter_map(warning).collect()
}

/// The most extreme outlier and the nearest ordinary value, and the number of outliers.
/// `is_offered` is true for products and candidates.
fn far_off(cells: &Cells, is_offered: bool) -> Option<([Decimal; 2], usize)> {
    let step = cells.len().div_ceil(SAMPLED_ROWS).max(1);
    let mut sample = Vec::from_iter(values(cells, step));
    if sample.len() < LEAST_VALUES {
        return None;
    }
    sample.extend(extremes(cells)?);
    sample.sort_unstable();
    let median = sample[sample.len() / 2];
    sample.dedup();
    let (lowest, highest) = (sample[0], sample[sample.len() - 1]);
    for (place, pair) in sample.windows(2).enumerate() {
        let (lower, upper) = sample.split_at(place + 1);
        // The outliers are the minority, so they are above a gap that lies above the median. A
        // single code at the top is the exception, since most respondents may have skipped a
        // question.
        let is_above = pair[0].digits() > 0
            && (pair[0] >= median || (lower.len() > 1 && upper == [highest] && is_code(highest)));
        let is_wide = |below: Decimal, above: Decimal| match is_above {
            true => is_far_above(below, above, lower, upper),
            false => is_far_below(below, above, lower, highest, is_offered),
        };
        if !is_wide(pair[0], pair[1]) {
            continue;
        }
        // The sample may have missed values that bridge the gap.
        let middle = match pair[0].to_f64() {
            below if below < 0.0 => 0.0,
            below => (below * pair[1].to_f64()).sqrt(),
        };
        let is_low = |value: &Decimal| value.to_f64() < middle;
        let below = values(cells, 1).filter(is_low).max()?;
        let high = || values(cells, 1).filter(|value| !is_low(value));
        let above = high().min()?;
        if is_wide(below, above) {
            return Some(match is_above {
                true => ([highest, below], high().count()),
                false => ([lowest, above], values(cells, 1).filter(is_low).count()),
            });
        }
    }
    None
}

/// `lower` and `upper` are the distinct values on each side of the gap.
fn is_far_above(below: Decimal, above: Decimal, lower: &[Decimal], upper: &[Decimal]) -> bool {
    // Beside 199 and 299, a 999 is a price.
    let are_codes = || {
        let ends_in_nine = |value: &Decimal| value.digits() % 10 == 9 && value.digits() > 9;
        let is_price = above < 1000.into() && lower.iter().rev().take(2).all(ends_in_nine);
        upper
            .iter()
            .all(|&value| is_code(value) && value > 9.into())
            && !is_price
    };
    let ratio = above.to_f64() / below.to_f64();
    below.digits() > 0 && (ratio >= FAR || (ratio >= FAR_FOR_A_CODE && are_codes()))
}

fn is_far_below(
    below: Decimal,
    above: Decimal,
    lower: &[Decimal],
    highest: Decimal,
    is_offered: bool,
) -> bool {
    let [low, next, top] = [below, above, highest].map(Decimal::to_f64);
    if low < 0.0 {
        // If the next value is 0 or 1, then -1 is a point on a scale and not a code.
        let is_odd = |&value: &Decimal| is_code(value) || (value == (-1).into() && next > 1.0);
        return next >= 0.0 && (lower.iter().all(is_odd) || (top > 0.0 && -low >= FAR * top));
    }
    // Customers are exempt, since a customer's usage may really be close to zero.
    is_offered && low > 0.0 && next >= FAR_BELOW * low && top <= FAR * next
}

/// Whether a value looks like a survey's code for a skipped question: -9, 77, 98, -999, 9997…
fn is_code(value: Decimal) -> bool {
    let text = value.to_string();
    match text.trim_start_matches('-').as_bytes() {
        [b'9'] => true,
        [nines @ .., b'7'..=b'9']
            if !nines.is_empty() && nines.iter().all(|&digit| digit == b'9') =>
        {
            true
        }
        [first @ b'6'..=b'8', rest @ ..] => {
            !rest.is_empty() && rest.iter().all(|digit| digit == first)
        }
        _ => false,
    }
}

/// The finite numbers in one of every `step` rows.
fn values(cells: &Cells, step: usize) -> impl Iterator<Item = Decimal> {
    let wish = move |row| match cells {
        Cells::Numbers(numbers) => Wish::Number(numbers.get(row)),
        Cells::Wishes(wishes) => wishes.get(row),
        _ => Wish::Any,
    };
    let numbers = (0..cells.len())
        .step_by(step)
        .flat_map(move |row| wish(row).numbers());
    numbers.filter(|number| !number.is_unlimited())
}

fn extremes(cells: &Cells) -> Option<[Decimal; 2]> {
    if let Cells::Numbers(numbers) = cells {
        return numbers.finite_range().map(Into::into);
    }
    let mut values = values(cells, 1);
    let first = values.next()?;
    Some(values.fold([first; 2], |[low, high], value| {
        [low.min(value), high.max(value)]
    }))
}
