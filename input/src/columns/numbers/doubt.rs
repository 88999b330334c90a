//! Evidence against a guessed decimal mark, in a column of wishes.

use kmac_engine::Decimal;

use super::column::Numbers;
use super::digits::thousands;
use super::named::unit_text;
use super::written::Written;
use crate::error::Example;
use crate::options::DecimalMark;

/// The two readings of a cell are 1000 times apart. So if one is about √1000 times beyond the
/// products' values, the other is nearer to them.
const FAR: f64 = 32.0;

/// The sizes of the products' values in one attribute, leaving out 0 and `Unlimited`.
pub(crate) struct Offered {
    least: f64,
    most: f64,
}

impl Offered {
    /// Nothing if they cannot be compared yet with `wishes`, since units differ. Each column comes
    /// with its name in its file.
    pub(crate) fn beside(products: (&Numbers, &str), wishes: (&Numbers, &str)) -> Option<Self> {
        if !are_alike(units(products.0, products.1).chain(units(wishes.0, wishes.1))) {
            return None;
        }
        let mut least = f64::INFINITY;
        let mut most = 0.0_f64;
        for value in products.0.values.iter() {
            if !value.is_unlimited() && value.digits() != 0 {
                least = least.min(size(value));
                most = most.max(size(value));
            }
        }
        (least <= most).then_some(Self { least, most })
    }
}

/// Whether the cells or the name of a column state a currency.
pub(crate) fn is_money(numbers: &Numbers, header: &str) -> bool {
    units(numbers, header).any(|unit| unit.is_currency())
}

/// A cell that reads both ways, if the products or a range speak against the decimal mark `chosen`.
/// All such cells must hold the mark `written`.
pub(super) fn speaks_against(
    numbers: &Numbers,
    written: DecimalMark,
    chosen: DecimalMark,
    offered: Option<&Offered>,
) -> Option<Example> {
    let cells = &numbers.ambiguous[written as usize];
    let read = |index: usize, mark: DecimalMark| {
        let value = numbers.values.get(index);
        if mark != written && cells.contains(index) {
            thousands(value)
        } else {
            value
        }
    };
    let is_far = |&index: &u32| {
        let size = size(read(index as usize, chosen));
        offered.is_some_and(|offered| {
            if chosen == written {
                size * FAR < offered.least
            } else {
                size > offered.most * FAR
            }
        })
    };
    let other = match chosen {
        DecimalMark::Point => DecimalMark::Comma,
        DecimalMark::Comma => DecimalMark::Point,
    };
    let is_backward = |index, mark| read(index, mark) > read(index + 1, mark);
    let turns_a_range = are_alike(units(numbers, ""))
        && numbers
            .ranges()
            .any(|(_, index)| is_backward(index, chosen) && !is_backward(index, other));
    let first = cells.examples.first()?;
    (turns_a_range || cells.rows.iter().any(is_far)).then(|| first.clone())
}

fn units<'a>(numbers: &'a Numbers, header: &'a str) -> impl Iterator<Item = Written> {
    let texts = numbers.units.iter().map(|unit| unit.text.as_str());
    let stated = texts.filter(|text| !text.is_empty());
    stated.chain(unit_text(header, false)).map(Written::new)
}

fn are_alike(mut units: impl Iterator<Item = Written>) -> bool {
    let first = units.next();
    units.all(|unit| Some(unit) == first)
}

fn size(value: Decimal) -> f64 {
    (value.digits() as f64).abs() * 10f64.powi(value.exponent())
}
