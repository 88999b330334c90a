//! Reads one cell.

use kmac_engine::Decimal;

use super::digits::{Evidence, read_digits, single_mark, split_digits};
use super::units::currency;
use crate::cell::Cell;
use crate::columns::phrase::is_wish_word;
use crate::names::is_invisible;
use crate::options::DecimalMark::Point;

/// No number with its unit is longer, short of one that spells out a huge power of ten.
const MAX_BYTES: usize = 450;
/// A longer word after a number is a description.
const MAX_UNIT_CHARS: usize = 12;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Reading<'a> {
    pub(super) value: Decimal,
    pub(super) evidence: Evidence,
    /// As written, or empty.
    pub(super) unit: &'a str,
}

impl Reading<'_> {
    /// A value that its format stores as a number.
    #[inline]
    pub(super) fn plain(value: Decimal) -> Self {
        Self {
            value,
            evidence: Evidence::None,
            unit: "",
        }
    }
}

pub(crate) fn is_number(cell: Cell) -> bool {
    match cell {
        Cell::Text(text) => read_text(text).is_some(),
        Cell::Literal(text) => text.parse::<Decimal>().is_ok(),
        Cell::Number(number) => number.to_decimal().is_some(),
    }
}

/// Reads a number in any convention. Plain digits, with or without a unit, take a short way.
#[inline(always)]
pub(super) fn read_text(text: &str) -> Option<Reading<'_>> {
    let (value, length) = Decimal::parse_prefix(text.as_bytes()).unwrap_or_default();
    let unit = if length == text.len() {
        ""
    } else {
        text[length..].trim_ascii_start()
    };
    let starts_unit = |c: char| c.is_ascii_alphabetic() && !"eE".contains(c);
    if length == 0 || !(unit.is_empty() || (unit.starts_with(starts_unit) && is_unit(unit))) {
        return read_formatted(text);
    }
    let plain = &text.as_bytes()[..length];
    let evidence = match value.exponent() {
        -3 if plain.len() > 4 && plain[length - 4] == b'.' => single_mark(
            Point,
            text[..length - 4].trim_start_matches(['-', '+']),
            &text[length - 3..length],
        ),
        exponent if exponent != 0 && plain.iter().rev().any(|&byte| byte == b'.') => {
            Evidence::Proves(Point)
        }
        _ => Evidence::None,
    };
    Some(Reading {
        value,
        evidence,
        unit,
    })
}

/// A number with signs, marks, a currency or a unit around its digits.
fn read_formatted(text: &str) -> Option<Reading<'_>> {
    if text.len() > MAX_BYTES {
        return None;
    }
    let text = trim(text);
    let bracketed = text
        .strip_prefix('(')
        .and_then(|text| text.strip_suffix(')'));
    let (outer_sign, text) = take_sign(trim(bracketed.unwrap_or(text)));
    let start = text.find(|c: char| c.is_ascii_digit() || ".,+-−–".contains(c))?;
    let prefix = trim(&text[..start]);
    let (inner_sign, text) = take_sign(&text[start..]);
    let (digits, rest) = split_digits(text);
    let (power, rest) = take_exponent(rest);

    let mut signs = [bracketed.map(|_| "-"), outer_sign, inner_sign]
        .into_iter()
        .flatten();
    let sign = signs.next().unwrap_or("");
    if signs.next().is_some() {
        return None;
    }
    let unit = match (prefix, trim(rest)) {
        ("", unit) if unit.is_empty() || is_unit(unit) => unit,
        (unit, "") if currency(unit).is_some() || unit == "%" => unit,
        _ => return None,
    };
    let (plain, evidence) = read_digits(digits)?;
    let value = format!("{sign}{plain}{power}").parse().ok()?;
    let evidence = match evidence {
        // Nobody writes thousands before an exponent.
        Evidence::Either(mark) if !power.is_empty() => Evidence::Proves(mark),
        other => other,
    };
    Some(Reading {
        value,
        evidence,
        unit,
    })
}

/// One word such as `kg`, `km/h` or `cm3`. `128GB SSD` and `1440x900` are descriptions, and
/// `800 max` is a wish.
pub(super) fn is_unit(text: &str) -> bool {
    let stem = text
        .strip_suffix(['2', '3', '.'])
        .filter(|stem| stem.ends_with(char::is_alphabetic))
        .unwrap_or(text);
    let letters = stem
        .chars()
        .all(|c| c.is_alphabetic() || "%‰°\"″/²³·".contains(c));
    (letters
        && text.chars().count() <= MAX_UNIT_CHARS
        && !text.starts_with('/')
        && !stem.eq_ignore_ascii_case("e")
        && !is_wish_word(stem))
        || currency(text).is_some()
}

/// The sign that starts a text, as `-` or nothing, and the rest.
fn take_sign(text: &str) -> (Option<&'static str>, &str) {
    if let Some(rest) = text.strip_prefix(['-', '−', '–']) {
        (Some("-"), trim(rest))
    } else if let Some(rest) = text.strip_prefix('+') {
        (Some(""), trim(rest))
    } else {
        (None, text)
    }
}

/// The exponent that starts a text, as `e-3` or nothing, and the rest.
fn take_exponent(text: &str) -> (String, &str) {
    let Some((sign, rest)) = text.strip_prefix(['e', 'E']).map(take_sign) else {
        return (String::new(), text);
    };
    match rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count()) {
        ("", _) => (String::new(), text),
        (digits, rest) => (format!("e{}{digits}", sign.unwrap_or("")), rest),
    }
}

fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}

#[cfg(test)]
mod tests {
    use super::Evidence::{Either, Proves};
    use super::*;
    use crate::options::DecimalMark::Comma;

    #[test]
    fn spellings_give_their_value_evidence_and_unit() {
        let cases = [
            ("8GB", "8", Evidence::None, "GB"),
            ("1.37 kg", "1.37", Proves(Point), "kg"),
            ("$1,299", "1.299", Either(Comma), "$"),
            ("-1.299", "-1.299", Either(Point), ""),
            ("0.299", "0.299", Proves(Point), ""),
            ("EUR 899", "899", Evidence::None, "EUR"),
            ("1.299,50\u{a0}€", "1299.5", Proves(Comma), "€"),
            ("12,34,567", "1234567", Proves(Point), ""),
            ("1'234.5", "1234.5", Proves(Point), ""),
            ("1 234", "1234", Evidence::None, ""),
            ("−1,234E−2", "-0.01234", Proves(Comma), ""),
            ("($5.10)", "-5.1", Proves(Point), "$"),
            ("$-5", "-5", Evidence::None, "$"),
            ("12,5 %", "12.5", Proves(Comma), "%"),
            ("15.6\"", "15.6", Proves(Point), "\""),
            ("5EUR", "5", Evidence::None, "EUR"),
        ];
        for (text, value, evidence, unit) in cases {
            assert_eq!(
                read_text(text),
                Some(Reading {
                    value: value.parse().unwrap(),
                    evidence,
                    unit
                }),
                "{text}"
            );
        }
    }

    #[test]
    fn descriptions_dates_and_ranges_are_no_numbers() {
        let texts = [
            "i5",
            "A12",
            "128GB SSD",
            "1440x900",
            "12.03.2024",
            "2024-03-12",
            "3/4",
            "10-12",
            "1,2,3",
            "1 2",
            "--5",
            "inf",
            "1e",
            "1e999",
            "<5",
            "5+",
            "$5 EUR",
            "1,",
            ".",
        ];
        for text in texts {
            assert_eq!(read_text(text), None, "{text}");
        }
    }
}
