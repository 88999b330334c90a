//! Evidence against a guessed decimal mark.

use kmac_engine::Decimal;

use super::column::Numbers;
use super::digits::thousands;
use super::named::unit_text;
use super::written::Written;
use crate::error::Example;
use crate::options::DecimalMark;

/// The two readings of a cell are 1000 times apart. So if one is about √1000 times beyond the
/// other values, the other reading is nearer to them.
const FAR: f64 = 32.0;

/// The sizes of an attribute's values that are not in doubt, leaving out 0 and `Unlimited`.
pub(crate) struct Usual {
    least: f64,
    most: f64,
}

/// A column with its name in its file.
type Headed<'a> = (&'a Numbers, &'a str);

impl Usual {
    /// Those of some columns, if `doubted` has cells that read both ways. The columns whose units
    /// differ from its own, or have multipliers, cannot be compared yet.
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

/// A cell that reads both ways, if the `usual` values or a range speak against the decimal mark `chosen`.
/// All such cells must hold the mark `written`.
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
