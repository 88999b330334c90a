//! Parses the words around a customer's numbers or grades, such as `at least`, `max` and `to`.
//!
//! A wish is `any`, a limit (`up to 900`, `16+`) or a range (`13-14`, `between i3 and i5`). The
//! caller supplies the parser for the values, so one grammar serves numbers with units and grades.

use std::borrow::Cow;

use kmac_engine::{Decimal, Wish};

use self::Form::{Above, AtLeast, AtMost, Below};
use crate::names::{is_invisible, with_plain_digits};

/// A longer cell is free text, not a wish. The limit matters because `read_range` tries every dash,
/// which takes quadratic time.
const MAX_BYTES: usize = 200;

const ANY: [&str; 10] = [
    "any",
    "anything",
    "no preference",
    "no pref",
    "don't care",
    "dont care",
    "do not care",
    "doesn't matter",
    "doesnt matter",
    "does not matter",
];

#[rustfmt::skip]
const BEFORE: [(Form, &[&str]); 4] = [
    (AtLeast, &[
        ">=", "=>", "≥", "⩾", "≧", "at least", "atleast", "min", "minimum", "from",
        "no less than", "not less than",
    ]),
    (AtMost, &[
        "<=", "=<", "≤", "⩽", "≦", "at most", "up to", "upto", "max", "maximum",
        "no more than", "not more than",
    ]),
    (Above, &[">", "over", "above", "more than", "greater than"]),
    (Below, &["<", "under", "below", "less than", "fewer than"]),
];

#[rustfmt::skip]
const AFTER: [(Form, &[&str]); 2] = [
    (AtLeast, &[
        "+", "plus", "min", "minimum", "at least", "or more", "or above", "or over", "or higher",
        "or greater", "or better", "and up", "and above", "and over", "upwards",
    ]),
    (AtMost, &[
        "max", "maximum", "tops", "at most", "or less", "or fewer", "or below", "or under",
        "or lower", "and under", "and below",
    ]),
];

/// Words that qualify a number, and so are never its unit. `min` is left to the caller, since it
/// is also minutes.
#[rustfmt::skip]
const WISH_WORDS: [&str; 26] = [
    "max", "maximum", "minimum", "plus", "tops", "up", "upto", "upwards", "atleast", "least",
    "most", "more", "less", "fewer", "over", "under", "above", "below", "higher", "lower", "from",
    "or", "and", "any", "anything", "unlimited",
];

/// A wish other than a bare number, without its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Any,
    AtLeast,
    Above,
    AtMost,
    Below,
    Between,
}

impl Form {
    /// Makes a wish of this form. `high` is used only by a range.
    pub(crate) fn with(self, value: Decimal, high: Decimal) -> Wish {
        match self {
            Self::Any => Wish::Any,
            Self::AtLeast => Wish::AtLeast(value),
            Self::Above => Wish::Above(value),
            Self::AtMost => Wish::AtMost(value),
            Self::Below => Wish::Below(value),
            Self::Between => Wish::Between(value, high),
        }
    }
}

/// A wish whose values are numbers as written, or grades.
pub(crate) enum Phrase<T> {
    Any,
    Limit(Form, T),
    Range(T, T),
}

/// The text with single plain spaces and plain apostrophes, as the other functions expect it.
pub(crate) fn tidy(text: &str) -> Cow<'_, str> {
    let is_plain = |byte: u8| byte == b' ' || byte.is_ascii_graphic();
    if text.bytes().all(is_plain) && !text.contains("  ") {
        return text.trim().into();
    }
    let text = with_plain_digits(text);
    let visible = text.replace(is_invisible, "").replace('’', "'");
    Vec::from_iter(visible.split_whitespace()).join(" ").into()
}

pub(crate) fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

pub(crate) fn is_any(text: &str) -> bool {
    is_among(text, &ANY)
}

#[inline]
pub(crate) fn is_wish_word(text: &str) -> bool {
    WISH_WORDS
        .iter()
        .any(|word| word.eq_ignore_ascii_case(text))
}

/// Reads a wish, given a way to read the values in it.
pub(crate) fn read_phrase<'a, T>(
    text: &'a str,
    value: impl Fn(&'a str) -> Option<T>,
) -> Option<Phrase<T>> {
    if is_any(text) {
        return Some(Phrase::Any);
    }
    if text.len() > MAX_BYTES {
        return None;
    }
    for (form, openings) in BEFORE {
        let mut rests = openings.iter().filter_map(|words| after(words, text));
        if let Some(found) = rests.find_map(&value) {
            return Some(Phrase::Limit(form, found));
        }
    }
    for (form, endings) in AFTER {
        let mut rests = endings.iter().filter_map(|words| before(words, text));
        if let Some(found) = rests.find_map(&value) {
            return Some(Phrase::Limit(form, found));
        }
    }
    read_range(text, value)
}

fn read_range<'a, T>(text: &'a str, value: impl Fn(&'a str) -> Option<T>) -> Option<Phrase<T>> {
    let (text, word) = match after("between", text) {
        Some(rest) => (rest, " and "),
        None => (after("from", text).unwrap_or(text), " to "),
    };
    if is_date_or_code(text) {
        return None;
    }
    // A dash may also be a sign or part of a grade, so each is tried.
    for (at, _) in text.char_indices().skip(1) {
        let (low, rest) = text.split_at(at);
        let joint = rest.strip_prefix(['-', '–', '—', '−', '‐', '‑']);
        if let Some(high) = joint.or_else(|| strip_start(word, rest))
            && let Some(low) = value(low.trim_end())
            && let Some(high) = value(high.trim_start())
        {
            return Some(Phrase::Range(low, high));
        }
    }
    None
}

/// Whether a text looks like a date or a code rather than a range: `2024-05`, `11-2024` or
/// `007-12`.
fn is_date_or_code(text: &str) -> bool {
    let Some((first, second)) = text.split_once(['-', '–']) else {
        return false;
    };
    let all_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let is_padded = |part: &str| part.len() > 1 && part.starts_with('0');
    let is_month = |part: &str| matches!(part.parse(), Ok(1..=12));
    // 2000 is left out, since `10-2000` is more likely a range than a month.
    let is_year = |part: &str| matches!(part.parse(), Ok(1901..=1999 | 2001..=2099));
    all_digits(first)
        && all_digits(second)
        && (is_padded(first)
            || is_padded(second)
            || (is_year(first) && is_month(second))
            || (is_month(first) && is_year(second)))
}

fn strip_start<'a>(words: &str, text: &'a str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(words.len())?;
    start.eq_ignore_ascii_case(words).then_some(rest)
}

/// What follows these opening words or signs.
fn after<'a>(words: &str, text: &'a str) -> Option<&'a str> {
    let rest = strip_start(words, text)?;
    if !words.ends_with(char::is_alphabetic) {
        return Some(rest.trim_start());
    }
    let rest = rest
        .strip_prefix(". ")
        .or(rest.strip_prefix(':'))
        .unwrap_or(rest);
    // The word must not run into what follows. Otherwise `under-900` would be read as under minus
    // 900, and `max.5` as at most 0.5.
    let is_joined = text.len() == words.len() + rest.len()
        && rest.starts_with(|c: char| c.is_alphabetic() || "-–.,".contains(c));
    (!is_joined).then(|| rest.trim_start())
}

/// What precedes these closing words or signs.
fn before<'a>(words: &str, text: &'a str) -> Option<&'a str> {
    let text = text.strip_suffix('.').unwrap_or(text);
    let (rest, end) = text.split_at_checked(text.len().checked_sub(words.len())?)?;
    let is_joined =
        || words.starts_with(char::is_alphabetic) && rest.ends_with(char::is_alphabetic);
    (end.eq_ignore_ascii_case(words) && !is_joined()).then(|| rest.trim_end())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_single_word_of_a_wish_is_kept_from_being_a_unit() {
        for (_, phrases) in BEFORE.iter().chain(&AFTER) {
            for &words in *phrases {
                let is_word = words.chars().all(char::is_alphabetic);
                assert_eq!(is_wish_word(words), is_word && words != "min", "{words}");
            }
        }
    }
}
