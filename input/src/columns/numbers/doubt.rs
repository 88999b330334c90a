//! Finds evidence against a guessed decimal mark.
//!
//! A guess is suspect if it puts an ambiguous cell far outside the attribute's other values, as
//! 1.649 for `$1.649` is beside `$899`. It is also suspect if it turns a range backward, as 1.2
//! does in `900-1.200`.

use kmac_engine::Decimal;

use super::column::Numbers;
use super::digits::thousands;
use super::named::unit_text;
use super::written::Written;
use crate::error::Example;
use crate::options::DecimalMark;

/// The two readings of a cell differ by a factor of 1,000. If one reading lies more than about
/// √1000 times beyond the other values, the other reading is nearer to them on a log scale.
const FAR: f64 = 32.0;

/// The range of magnitudes of an attribute's unambiguous or settled values, without 0 and
/// `Unlimited`.
pub(crate) struct Usual {
    least: f64,
    most: f64,
}

/// A column with its name in its file.
type Headed<'a> = (&'a Numbers, &'a str);

impl Usual {
    /// Measures `columns`, as a reference for the ambiguous cells of `doubted`. Returns `None` if
    /// `doubted` has no such cells or proves its own mark, or if no value can be compared.
    ///
    /// Units are not converted yet, so a column is skipped if its units differ from those of
    /// `doubted`, or if either has a multiplier.
    pub(crate) fn among<'a>(
        columns: impl IntoIterator<Item = Headed<'a>>,
        doubted: Headed,
    ) -> Option<Self> {
        if doubted
            .0
            .ambiguous
            .iter()
            .all(|cells| cells.rows.is_empty())
            || doubted.0.proofs.iter().any(Option::is_some)
        {
            return None;
        }
        let mut least = f64::INFINITY;
        let mut most = 0.0_f64;
        for (numbers, header) in columns {
            let both = || units(numbers, header).chain(units(doubted.0, doubted.1));
            if !are_alike(both()) || both().any(|unit| unit.power != 0) {
                continue;
            }
            for (index, value) in numbers.values.iter().enumerate() {
                let is_in_doubt = !numbers.is_settled
                    && numbers.ambiguous.iter().any(|cells| cells.contains(index));
                if !value.is_unlimited() && value.digits() != 0 && !is_in_doubt {
                    least = least.min(size(value));
                    most = most.max(size(value));
                }
            }
        }
        (least <= most).then_some(Self { least, most })
    }
}

/// Whether the cells or the name of a column state a currency.
pub(crate) fn is_money(numbers: &Numbers, header: &str) -> bool {
    units(numbers, header).any(|unit| unit.is_currency())
}

/// The column's first ambiguous cell, if the decimal mark `chosen` puts any such cell far from the
/// `usual` values or turns a range backward. All the ambiguous cells must contain the mark
/// `written`.
pub(super) fn speaks_against(
    numbers: &Numbers,
    written: DecimalMark,
    chosen: DecimalMark,
    usual: Option<&Usual>,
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
        usual.is_some_and(|usual| {
            if chosen == written {
                size * FAR < usual.least
            } else {
                size > usual.most * FAR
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
