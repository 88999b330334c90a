//! Parses one cell as a number, with the sign, currency, multiplier, unit and period around it.
//!
//! Examples are `1.299,50 €`, `$1.2k/mo`, `13.3-inch`, `$899 CAD`, `899,-` and the accountants'
//! negative `($5.10)`. An ambiguous cell such as `1,299` is provisionally read as a fraction, and
//! `marks` corrects that if the column turns out to use the other decimal mark.

use std::borrow::Cow;

use kmac_engine::Decimal;

use super::digits::{Evidence, read_digits, single_mark, split_digits, thousands};
use super::units::{Unit, currency};
use super::written::Written;
use crate::cell::Cell;
use crate::columns::phrase::is_wish_word;
use crate::names::{is_invisible, with_plain_digits};
use crate::options::DecimalMark::Point;

/// A longer cell is not parsed. This leaves room for the largest power of ten, written out in full,
/// and a unit.
const MAX_BYTES: usize = 450;
/// A longer word after a number is taken for a description, not a unit.
const MAX_UNIT_CHARS: usize = 12;
/// The limit on all the text after a number: its multiplier, unit and period together.
const MAX_SUFFIX_BYTES: usize = 32;
const DASHES: [char; 4] = ['-', '–', '—', '−'];

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Reading<'a> {
    pub(super) value: Decimal,
    pub(super) evidence: Evidence,
    /// The text around the number, in a form that [`Written::new`] parses. Empty for a bare number.
    pub(super) unit: Cow<'a, str>,
}

impl Reading<'_> {
    /// A value that its format stores as a number.
    #[inline]
    pub(super) fn plain(value: Decimal) -> Self {
        Self {
            value,
            evidence: Evidence::None,
            unit: "".into(),
        }
    }
}

pub(crate) fn is_number(cell: Cell) -> bool {
    read(cell).is_some()
}

/// The value of a number without a unit, taking a lone mark for the decimal one.
pub(crate) fn plain_value(cell: Cell) -> Option<Decimal> {
    let reading = read(cell).filter(|reading| reading.unit.is_empty())?;
    Some(reading.value)
}

/// Both possible values of a cell, ignoring its unit: `$9,999` gives 9.999 and 9999. An unambiguous
/// cell gives its value twice, and a cell with a multiplier gives `None`.
pub(crate) fn amounts(cell: Cell) -> Option<[Decimal; 2]> {
    let Reading {
        value,
        evidence,
        unit,
    } = read(cell)?;
    let other = match evidence {
        Evidence::Either(_) => thousands(value),
        _ => value,
    };
    (unit.is_empty() || Written::new(&unit).power == 0).then_some([value, other])
}

/// The text around a number, such as `kg` in `1.2 kg`, or `None` if `text` is not a number.
pub(crate) fn unit_of(text: &str) -> Option<String> {
    read_text(text.trim()).map(|reading| reading.unit.into_owned())
}

/// The value and unit of a sheet's cell, given its `stored` number and the `text` that it displays.
/// The ratio of the two reveals a format that divides by 1,000, as when 1200 is shown as `1.2 kg`.
pub(crate) fn shown_as(stored: Decimal, text: &str) -> Option<(Decimal, String)> {
    let shown = read_text(text)?;
    let mut steps = 0;
    if shown.value.digits() != 0 && !matches!(shown.evidence, Evidence::Either(_)) {
        let ratio = (stored.to_f64() / shown.value.to_f64()).abs();
        steps = (ratio.log10() / 3.0).round().clamp(0.0, 3.0) as i32;
    }
    in_thousands(stored, steps, &shown.unit)
}

/// The value and unit of a number whose format divides it by 1,000, `steps` times.
///
/// The division counts only beside a unit of measure: 1200 shown as `1.2 kg` is 1.2 kg. Formats
/// such as `#,##0,` and `0,"k"` only save space, so 1200 shown as `1k` stays 1200.
pub(crate) fn in_thousands(stored: Decimal, steps: i32, unit: &str) -> Option<(Decimal, String)> {
    let mut written = Written::new(unit);
    if steps == 0 || (written.power == 0 && written.unit.as_ref().is_some_and(Unit::has_family)) {
        let value = Decimal::new(stored.digits().into(), stored.exponent() - 3 * steps).ok()?;
        return Some((value, unit.to_owned()));
    }
    written.power = 0;
    written.unit = written.unit.filter(Unit::is_currency);
    Some((stored, written.to_string()))
}

fn read(cell: Cell<'_>) -> Option<Reading<'_>> {
    match cell {
        Cell::Text(text) => read_text(text),
        Cell::Literal(text) => read_literal(text),
        Cell::Number(number) => number.to_decimal().map(Reading::plain),
        Cell::Dressed(_) => read(cell.undressed()),
    }
}

#[inline]
pub(super) fn read_literal(text: &str) -> Option<Reading<'_>> {
    let with_unit = || {
        let (number, unit) = text.split_once(' ')?;
        Some(Reading {
            unit: unit.into(),
            ..Reading::plain(number.parse().ok()?)
        })
    };
    text.parse().ok().map(Reading::plain).or_else(with_unit)
}

/// Reads a number in any convention.
pub(super) fn read_text(text: &str) -> Option<Reading<'_>> {
    read_plain(text).or_else(|| read_formatted(text))
}

/// The fast path, for digits with at most a decimal point and a simple unit, such as `1.37 kg`.
#[inline(always)]
pub(super) fn read_plain(text: &str) -> Option<Reading<'_>> {
    let (value, length) = Decimal::parse_prefix(text.as_bytes()).unwrap_or_default();
    let unit = if length == text.len() {
        ""
    } else {
        text[length..].trim_ascii_start()
    };
    let starts_unit = |c: char| c.is_ascii_alphabetic() && !"eE".contains(c);
    if length == 0 || !(unit.is_empty() || (unit.starts_with(starts_unit) && is_unit(unit))) {
        return None;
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
        unit: unit.into(),
    })
}

/// A number with signs, marks, a currency or a unit around its digits.
pub(super) fn read_formatted(text: &str) -> Option<Reading<'_>> {
    if text.len() > MAX_BYTES {
        return None;
    }
    if let Cow::Owned(plain) = with_plain_digits(text) {
        let reading = read_formatted(&plain)?;
        return Some(Reading {
            unit: reading.unit.into_owned().into(),
            ..reading
        });
    }
    let text = trim(text);
    let bracketed = text
        .strip_prefix('(')
        .and_then(|text| text.strip_suffix(')'));
    let (outer_sign, text) = take_sign(trim(bracketed.unwrap_or(text)));
    let mut start = text.find(|c: char| c.is_ascii_digit() || ".,+-−–".contains(c))?;
    // The point of `Rs.899` ends its currency.
    let is_abbreviated = text[..start].ends_with(char::is_alphabetic);
    start += usize::from(is_abbreviated && text[start..].starts_with('.'));
    let prefix = trim(&text[..start]);
    let (inner_sign, text) = take_sign(trim(&text[start..]));
    let (digits, rest) = take_digits(text);
    let (power, rest) = take_exponent(rest);

    let mut signs = [bracketed.map(|_| "-"), outer_sign, inner_sign]
        .into_iter()
        .flatten();
    let sign = signs.next().unwrap_or("");
    if signs.next().is_some() {
        return None;
    }
    let unit = unit_around(prefix, trim(rest))?;
    let (plain, evidence) = read_digits(&digits)?;
    let value = match (sign, power.as_str()) {
        ("", "") => plain,
        _ => format!("{sign}{plain}{power}"),
    };
    let value = value.parse().ok()?;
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

/// The digits and marks that start a text, and the rest. In `899,-` and `899/-`, the dash stands
/// for no cents.
fn take_digits(text: &str) -> (Cow<'_, str>, &str) {
    let (digits, rest) = split_digits(text);
    if digits.len() > 1 && digits.ends_with(['.', ',']) && rest.starts_with(DASHES) {
        return (
            format!("{digits}00").into(),
            rest.trim_start_matches(DASHES),
        );
    }
    (
        digits.into(),
        rest.strip_suffix("/-")
            .or(rest.strip_suffix(":-"))
            .unwrap_or(rest),
    )
}

/// Joins the text before and after a number into one unit text: `$` and `/mo` give `USD/mo`.
/// Returns `None` if the text is not a unit, as in `$5 off`.
fn unit_around<'a>(prefix: &'a str, suffix: &'a str) -> Option<Cow<'a, str>> {
    match (prefix, suffix) {
        ("", unit) if unit.is_empty() || is_unit(unit) => Some(unit.into()),
        (unit, "") if currency(unit).is_some() || unit == "%" => Some(unit.into()),
        (both, "") => {
            let (code, sign) = both.split_once(' ')?;
            Some(Written::of_money(sign, code)?.to_string().into())
        }
        _ if suffix.len() > MAX_SUFFIX_BYTES || suffix.contains(|c: char| c.is_ascii_digit()) => {
            None
        }
        ("", _) => match suffix.strip_prefix('-') {
            // As in `13.3-inch`.
            Some(unit) => Unit::new(unit).has_family().then_some(unit.into()),
            None => Written::new(suffix).is_familiar().then_some(suffix.into()),
        },
        _ => Some(Written::of_money(prefix, suffix)?.to_string().into()),
    }
}

/// Whether a text could be a unit, known or not: one word such as `kg`, `km/h` or `cm3`. This
/// rejects what follows the number in descriptions (`128GB SSD`, `1440x900`) and wishes
/// (`800 max`).
pub(super) fn is_unit(text: &str) -> bool {
    // A fast path for units of one or two letters, such as `g` or `GB`. It leaves `e`, `or` and
    // `up`, which are not units, to the full check.
    if let [first] | [first, b'A'..=b'Z' | b'a'..=b'z'] = text.as_bytes()
        && first.is_ascii_alphabetic()
        && !b"eou".contains(&first.to_ascii_lowercase())
    {
        return true;
    }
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
            ("Rs. 1,149", "1.149", Either(Comma), "Rs."),
            ("Rs.899/-", "899", Evidence::None, "Rs."),
            ("$899.00 USD", "899", Proves(Point), "USD"),
            ("$899 CAD", "899", Evidence::None, "CAD"),
            ("CAD $899", "899", Evidence::None, "CAD"),
            ("$.99", "0.99", Proves(Point), "$"),
            ("$899/mo", "899", Evidence::None, "USD/mo"),
            ("£9 a month", "9", Evidence::None, "GBP/mo"),
            ("9,99 €/Monat", "9.99", Proves(Comma), "€/Monat"),
            ("1.299,- €", "1299", Proves(Comma), "€"),
            ("13.3-inch", "13.3", Proves(Point), "inch"),
            ("13.3”", "13.3", Proves(Point), "”"),
            ("₹1.5L", "1.5", Proves(Point), "lakh INR"),
            ("１３．３", "13.3", Proves(Point), ""),
        ];
        for (text, value, evidence, unit) in cases {
            assert_eq!(
                read_text(text),
                Some(Reading {
                    value: value.parse().unwrap(),
                    evidence,
                    unit: unit.into()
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
            "2-in-1",
            "5-Mar",
            "No. 5",
            "FR10",
            "$5 off",
            ".",
        ];
        for text in texts {
            assert_eq!(read_text(text), None, "{text}");
        }
    }
}
