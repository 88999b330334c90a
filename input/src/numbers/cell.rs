//! Reads one cell.

use kmac_engine::Decimal;

use super::units::currency;
use crate::DecimalMark::{self, Comma, Point};
use crate::names::is_invisible;
use crate::record::Cell;

/// No number with its unit is longer, short of one that spells out a huge power of ten.
const MAX_BYTES: usize = 450;

/// What a cell says about its column's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Evidence {
    None,
    /// It can only be read with this decimal mark.
    Proves(DecimalMark),
    /// Like `1,234`: this mark may start a fraction, as the value assumes, or the last thousand.
    Either(DecimalMark),
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Reading<'a> {
    pub(super) value: Decimal,
    pub(super) evidence: Evidence,
    /// As written, or empty.
    pub(super) unit: &'a str,
}

pub(crate) fn is_gap(text: &str) -> bool {
    const GAPS: [&str; 14] = [
        "", "?", "-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "\\n",
    ];
    GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(text))
}

pub(crate) fn is_number(cell: Cell) -> bool {
    read(cell).is_some()
}

#[inline(always)]
pub(super) fn read(cell: Cell<'_>) -> Option<Reading<'_>> {
    let Cell { text, typed } = cell;
    let (value, length) = Decimal::parse_prefix(text.as_bytes()).unwrap_or_default();
    let unit = if length == text.len() {
        ""
    } else {
        text[length..].trim_ascii_start()
    };
    if length == 0
        || !(unit.is_empty()
            || (!typed
                && unit.starts_with(|c: char| c.is_ascii_alphabetic() && !"eE".contains(c))
                && is_unit(unit)))
    {
        return (!typed && text.len() <= MAX_BYTES).then(|| read_dressed(text))?;
    }
    let plain = &text.as_bytes()[..length];
    let evidence = match value.exponent() {
        _ if typed => Evidence::None,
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
fn read_dressed(text: &str) -> Option<Reading<'_>> {
    let text = trim(text);
    let bracketed = text
        .strip_prefix('(')
        .and_then(|text| text.strip_suffix(')'));
    let (outer_sign, text) = take_sign(trim(bracketed.unwrap_or(text)));
    let start = text.find(|c: char| c.is_ascii_digit() || ".,+-−–".contains(c))?;
    let (prefix, (inner_sign, text)) = (trim(&text[..start]), take_sign(&text[start..]));
    let in_body = |(at, c): &(usize, char)| match c {
        '0'..='9' | '.' | ',' => true,
        _ => {
            is_group_mark(*c)
                && *at > 0
                && text[at + c.len_utf8()..].starts_with(|c: char| c.is_ascii_digit())
        }
    };
    let (body, rest) = text.split_at(
        text.char_indices()
            .find(|c| !in_body(c))
            .map_or(text.len(), |(at, _)| at),
    );
    let (power, rest) = take_exponent(rest);
    let suffix = trim(rest);

    let signs: Vec<_> = [bracketed.map(|_| true), outer_sign, inner_sign]
        .into_iter()
        .flatten()
        .collect();
    let unit = match (prefix, suffix) {
        ("", unit) if unit.is_empty() || is_unit(unit) => unit,
        (unit, "") if currency(unit).is_some() || unit == "%" => unit,
        _ => return None,
    };
    let (plain, evidence) = read_body(body).filter(|_| signs.len() <= 1)?;
    let value = format!(
        "{}{plain}{power}",
        if signs.contains(&true) { "-" } else { "" }
    )
    .parse()
    .ok()?;
    Some(Reading {
        value,
        evidence: if let (Evidence::Either(mark), false) = (evidence, power.is_empty()) {
            Evidence::Proves(mark)
        } else {
            evidence
        },
        unit,
    })
}

/// Digits and marks as a plain number.
fn read_body(body: &str) -> Option<(String, Evidence)> {
    let mark = |c: char| if c == '.' { Point } else { Comma };
    let Some(last) = body.rfind(['.', ',']) else {
        return Some((ungroup(body)?, Evidence::None));
    };
    let (whole, symbol, fraction) = (
        &body[..last],
        char::from(body.as_bytes()[last]),
        &body[last + 1..],
    );
    if whole.contains(symbol) {
        return Some((
            ungroup(body)?,
            Evidence::Proves(if symbol == '.' { Comma } else { Point }),
        ));
    }
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let evidence = if digits(whole) {
        single_mark(mark(symbol), whole, fraction)
    } else {
        Evidence::Proves(mark(symbol))
    };
    (digits(fraction) && (symbol == '.' || !fraction.is_empty()))
        .then_some((format!("{}.{fraction}", ungroup(whole)?), evidence))
}

#[inline]
fn single_mark(mark: DecimalMark, whole: &str, fraction: &str) -> Evidence {
    let thousands = fraction.len() == 3 && fraction.bytes().all(|byte| byte.is_ascii_digit());
    if thousands && (1..=3).contains(&whole.len()) && !whole.starts_with('0') {
        Evidence::Either(mark)
    } else {
        Evidence::Proves(mark)
    }
}

/// The digits of a whole number grouped by threes, by fours, or the Indian way. Dates and versions are none of these.
fn ungroup(text: &str) -> Option<String> {
    let Some(mark) = text.chars().find(|c| !c.is_ascii_digit()) else {
        return Some(text.to_owned());
    };
    let groups: Vec<_> = text
        .split(|c: char| c == mark || (c.is_whitespace() && mark.is_whitespace()))
        .collect();
    let ([first, middle @ .., last], digits) = (groups.as_slice(), groups.concat()) else {
        return None;
    };
    let fits = |size: usize, last_size: usize| {
        (1..=size).contains(&first.len())
            && middle.iter().all(|group| group.len() == size)
            && last.len() == last_size
    };
    let grouped = (fits(3, 3) || fits(4, 4) || fits(2, 3)) && !first.starts_with('0');
    (grouped && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(digits)
}

fn is_group_mark(c: char) -> bool {
    matches!(
        c,
        ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’' | '_'
    )
}

/// One word such as `kg`, `km/h` or `cm3`. `128GB SSD` and `1440x900` are descriptions.
fn is_unit(text: &str) -> bool {
    let stem = text
        .strip_suffix(['2', '3', '.'])
        .filter(|stem| stem.ends_with(char::is_alphabetic))
        .unwrap_or(text);
    let letters = stem
        .chars()
        .all(|c| c.is_alphabetic() || "%‰°\"″/²³·".contains(c));
    (letters
        && text.chars().count() <= 12
        && !text.starts_with('/')
        && !stem.eq_ignore_ascii_case("e"))
        || currency(text).is_some()
}

/// Whether the text starts with a minus, if it starts with a sign.
fn take_sign(text: &str) -> (Option<bool>, &str) {
    match text.strip_prefix(['-', '−', '–']) {
        Some(rest) => (Some(true), trim(rest)),
        None => text
            .strip_prefix('+')
            .map_or((None, text), |rest| (Some(false), trim(rest))),
    }
}

fn take_exponent(text: &str) -> (String, &str) {
    let Some((sign, rest)) = text.strip_prefix(['e', 'E']).map(take_sign) else {
        return (String::new(), text);
    };
    match rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count()) {
        ("", _) => (String::new(), text),
        (digits, rest) => (
            format!("e{}{digits}", if sign == Some(true) { "-" } else { "" }),
            rest,
        ),
    }
}

fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}

#[cfg(test)]
mod tests {
    use super::Evidence::{Either, Proves};
    use super::*;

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
                read(Cell { text, typed: false }),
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
            assert_eq!(read(Cell { text, typed: false }), None, "{text}");
        }
    }
}
