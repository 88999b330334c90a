//! All that may stand around a number: a multiplier, a unit and a period, as in `$1.2k/mo`.

use std::fmt;

use kmac_engine::Decimal;

use super::known::{MONEY_MULTIPLIERS, MULTIPLIERS, PERIODS, SHARED_SIGNS};
use super::units::{Unit, currency};
use crate::columns::phrase::is_among;
use crate::options::ByteBase;

/// The currencies whose home countries write a decimal point.
const POINT_CURRENCIES: [&str; 4] = ["USD", "GBP", "JPY", "INR"];
/// The unit in `--unit 'A=1'`, which says that bare numbers are to be taken as they stand.
const ONES: &str = "1";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Written {
    /// The power of ten that its multiplier stands for.
    pub(super) power: i32,
    pub(super) unit: Option<Unit>,
    pub(super) period: Option<&'static str>,
}

impl Written {
    /// Parses a unit text such as `k€/mo`. What remains after the multiplier and the period is the
    /// unit.
    pub(super) fn new(text: &str) -> Self {
        let (rest, period) = split_period(text);
        let (power, unit) = split_multiplier(rest);
        Self {
            power,
            unit: (!unit.is_empty() && unit != ONES).then(|| Unit::new(unit)),
            period,
        }
    }

    /// Parses the texts before and after an amount of money, such as `$` and `k/mo`.
    pub(super) fn of_money(before: &str, after: &str) -> Option<Self> {
        let (rest, period) = split_period(after);
        let mut code = currency(before)?;
        let (mut power, rest) = split_multiplier(rest);
        if let Some(named) = currency(rest) {
            // In `$899 CAD`, the code says which of the currencies with that sign is meant.
            let shares_sign = SHARED_SIGNS
                .iter()
                .any(|(sign, codes)| *sign == before && codes.split(' ').any(|one| one == named));
            code = (named == code || shares_sign).then_some(named)?;
        } else if !rest.is_empty() {
            power = money_multiplier(rest).filter(|_| power == 0)?;
        }
        Some(Self {
            power,
            unit: Some(Unit::new(code)),
            period,
        })
    }

    #[must_use]
    pub(super) fn with_bytes(mut self, base: Option<ByteBase>) -> Self {
        if base == Some(ByteBase::Binary) {
            self.unit = self.unit.map(Unit::with_binary_bytes);
        }
        self
    }

    pub(super) fn is_currency(&self) -> bool {
        self.unit.as_ref().is_some_and(Unit::is_currency)
    }

    pub(super) fn has_point_currency(&self) -> bool {
        let code = self.unit.as_ref().and_then(|unit| currency(&unit.name));
        code.is_some_and(|code| POINT_CURRENCIES.contains(&code))
    }

    /// Whether its unit, if it has one, is a currency or of a known family.
    pub(super) fn is_familiar(&self) -> bool {
        self.is_currency() || self.unit.as_ref().is_none_or(Unit::has_family)
    }

    /// Converts a value to the multiplier and unit of `target`, or returns `None` if the result is
    /// out of range. If either side has no unit, only the multiplier changes.
    pub(super) fn convert(&self, value: Decimal, target: &Self) -> Option<Decimal> {
        if value.is_unlimited() {
            return Some(value);
        }
        let exponent = value.exponent() + self.power - target.power;
        let value = Decimal::new(value.digits().into(), exponent).ok()?;
        match self.unit.as_ref().zip(target.unit.as_ref()) {
            Some((own, target)) => own.convert(value, target),
            None => Some(value),
        }
    }
}

/// Prints a form that [`Written::new`] parses back.
impl fmt::Display for Written {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let multiplier = MULTIPLIERS.iter().find(|(power, _)| *power == self.power);
        let multiplier = multiplier.map(|(_, spellings)| spellings[0]);
        let unit = self.unit.as_ref().map(|unit| unit.name.as_str());
        f.write_str(&Vec::from_iter(multiplier.into_iter().chain(unit)).join(" "))?;
        self.period.map_or(Ok(()), |period| write!(f, "/{period}"))
    }
}

/// Splits off a trailing period, such as `/mo`, `per month` or `monthly`.
fn split_period(text: &str) -> (&str, Option<&'static str>) {
    let start = text.rfind(['/', ' ']).map_or(0, |before| before + 1);
    let word = text[start..].trim_end_matches('.');
    let Some(names) = PERIODS.iter().find(|names| is_among(word, names)) else {
        return (text, None);
    };
    let rest = text[..start].trim_end();
    let after_word = |joint| {
        let rest = rest.strip_suffix(joint)?;
        (!rest.ends_with(char::is_alphabetic)).then_some(rest)
    };
    let rest = (rest.strip_suffix('/'))
        .or_else(|| ["per", "a", "pro", "par"].into_iter().find_map(after_word))
        .or(word.ends_with("ly").then_some(rest));
    rest.map_or((text, None), |rest| (rest.trim_end(), Some(names[0])))
}

/// Splits a text such as `k`, `k€`, `$M` or `Mio. EUR` into a power of ten and the remaining unit.
fn split_multiplier(text: &str) -> (i32, &str) {
    if let Some(power) = multiplier(text) {
        return (power, "");
    }
    for (at, _) in text.char_indices().skip(1) {
        let (first, second) = (text[..at].trim_end(), text[at..].trim_start());
        let is_spaced = text[at..].starts_with(' ');
        let found = (multiplier(first).filter(|_| is_spaced).zip(Some(second)))
            .or_else(|| money_multiplier(first).zip(currency(second)))
            .or_else(|| money_multiplier(second).zip(currency(first)));
        if let Some(found) = found {
            return found;
        }
    }
    (0, text)
}

fn multiplier(text: &str) -> Option<i32> {
    let text = text.trim_end_matches('.');
    let is_it = |name: &&str| *name == text || (name.len() > 1 && name.eq_ignore_ascii_case(text));
    let found = MULTIPLIERS
        .iter()
        .find(|(_, names)| names.iter().any(is_it));
    found.map(|&(power, _)| power)
}

fn money_multiplier(text: &str) -> Option<i32> {
    let found = MONEY_MULTIPLIERS.iter().find(|&&(_, name)| name == text);
    found.map(|&(power, _)| power).or_else(|| multiplier(text))
}
