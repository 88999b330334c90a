//! The digits of a number, with the marks between them.

use kmac_engine::Decimal;

use crate::options::DecimalMark::{self, Comma, Point};

/// What a cell says about its column's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Evidence {
    None,
    /// The cell can only be read with this decimal mark: `1,5` proves a comma, and `1,234,567` a
    /// point.
    Proves(DecimalMark),
    /// The cell is ambiguous, as `1,234` is, and contains this mark. Its provisional value takes
    /// the mark for a decimal mark.
    Either(DecimalMark),
}

/// Splits a text after the digits and marks that start it.
pub(super) fn split_digits(text: &str) -> (&str, &str) {
    for (at, c) in text.char_indices() {
        let groups = is_group_mark(c)
            && at > 0
            && text[at + c.len_utf8()..].starts_with(|next: char| next.is_ascii_digit());
        if !(groups || matches!(c, '0'..='9' | '.' | ',')) {
            return text.split_at(at);
        }
    }
    (text, "")
}

/// Rewrites digits and marks as a plain number: `1.299,50` gives `1299.50`, and proves a comma.
pub(super) fn read_digits(text: &str) -> Option<(String, Evidence)> {
    let Some(last) = text.rfind(['.', ',']) else {
        return Some((ungroup(text)?, Evidence::None));
    };
    let whole = &text[..last];
    let symbol = char::from(text.as_bytes()[last]);
    let fraction = &text[last + 1..];
    // A mark that occurs twice is a thousands mark, so the other mark is the decimal one.
    if whole.contains(symbol) {
        let other = if symbol == '.' { Comma } else { Point };
        return Some((ungroup(text)?, Evidence::Proves(other)));
    }
    let mark = if symbol == '.' { Point } else { Comma };
    if !all_digits(fraction) || (mark == Comma && fraction.is_empty()) {
        return None;
    }
    let evidence = if all_digits(whole) {
        single_mark(mark, whole, fraction)
    } else {
        Evidence::Proves(mark)
    };
    Some((format!("{}.{fraction}", ungroup(whole)?), evidence))
}

/// The evidence from a number with exactly one mark. It is ambiguous if one to three digits precede
/// the mark, without a leading zero, and exactly three follow: `1,299`, but not `0,299` or `1,29`.
#[inline]
pub(super) fn single_mark(mark: DecimalMark, whole: &str, fraction: &str) -> Evidence {
    let thousands = fraction.len() == 3 && all_digits(fraction);
    if thousands && (1..=3).contains(&whole.len()) && !whole.starts_with('0') {
        Evidence::Either(mark)
    } else {
        Evidence::Proves(mark)
    }
}

/// Turns 1.299 into 1299.
pub(super) fn thousands(value: Decimal) -> Decimal {
    Decimal::from(value.digits() as i32)
}

/// Removes the group marks from a whole number. The groups must be Western (`1,234,567`), East
/// Asian (`123,4567`) or Indian (`12,34,567`), which rejects dates and versions such as
/// `12.03.2024`.
fn ungroup(text: &str) -> Option<String> {
    let Some(mark) = text.chars().find(|c| !c.is_ascii_digit()) else {
        return Some(text.to_owned());
    };
    let groups: Vec<_> = text
        .split(|c: char| c == mark || (c.is_whitespace() && mark.is_whitespace()))
        .collect();
    let [first, middle @ .., last] = groups.as_slice() else {
        return None;
    };
    let fits = |size: usize, last_size: usize| {
        (1..=size).contains(&first.len())
            && middle.iter().all(|group| group.len() == size)
            && last.len() == last_size
    };
    let grouped = (fits(3, 3) || fits(4, 4) || fits(2, 3)) && !first.starts_with('0');
    let digits = groups.concat();
    (grouped && all_digits(&digits)).then_some(digits)
}

#[inline]
fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_group_mark(c: char) -> bool {
    matches!(
        c,
        ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’' | '_'
    )
}
