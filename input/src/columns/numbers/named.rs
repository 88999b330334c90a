//! The unit that a column's name states, and the name without it.

use super::known::LONERS;
use super::written::Written;
use crate::columns::phrase::is_among;
use crate::names::fold;

/// The characters that programs put before a header line, as in numpy's `# weight`.
const COMMENT_MARKS: [char; 4] = ['#', '%', '/', ' '];
/// Units that, at the end of a name, are more often ordinary words, as in `price_min`.
const WORDS: [&str; 12] = [
    "in", "min", "go", "day", "week", "month", "year", "second", "try", "cop", "cr", "ms",
];
/// A longer text is not looked up as a unit.
const MAX_UNIT_BYTES: usize = 32;

/// Whether a text is surely a unit, a currency or a multiplier.
pub(crate) fn is_known_unit(text: &str) -> bool {
    // Alone, `K` and `M` mean kelvins and metres as often as they are multipliers.
    !["", "1", "K", "M"].contains(&text)
        && text.len() <= MAX_UNIT_BYTES
        && (Written::new(text).is_familiar() || is_among(text, &LONERS))
}

/// A column's name, folded and without its unit or comment mark. `# weight`, `Weight (kg)` and
/// `weight_g` all have the stem `weight`.
pub(crate) fn stem(name: &str) -> String {
    let stem = in_brackets(name).or_else(|| at_end(name));
    fold(
        stem.map_or(name, |(stem, _)| stem)
            .trim_start_matches(COMMENT_MARKS),
    )
}

/// The unit in a name such as `Weight (kg)` and, if `loosely`, in one such as `weight_kg`.
pub(super) fn unit_text(name: &str, loosely: bool) -> Option<&str> {
    let (_, unit) = in_brackets(name).or_else(|| at_end(name).filter(|_| loosely))?;
    Some(unit)
}

/// The unit in a text such as `899 € incl. VAT` or `2 TB SSD`: a currency anywhere, or else a unit
/// of measure right after the `number`.
pub(crate) fn unit_among<'a>(text: &'a str, number: &str) -> Option<&'a str> {
    let mut words =
        text.split(|c: char| c.is_whitespace() || c.is_ascii_digit() || ",/()".contains(c));
    let money =
        words.find(|word| !word.contains(char::is_lowercase) && Written::new(word).is_currency());
    let next = || text.split_once(number)?.1.split_whitespace().next();
    let is_measure = |word: &&str| {
        is_known_unit(word) && !is_among(word, &WORDS) && Written::new(word).power == 0
    };
    money.or_else(|| next().filter(is_measure))
}

fn in_brackets(name: &str) -> Option<(&str, &str)> {
    let (stem, text) = name.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
    let is_plural = text == "s" && stem.ends_with(char::is_alphabetic);
    let unit = text.trim().trim_start_matches("in ");
    (!is_plural && is_known_unit(unit)).then_some((stem, unit))
}

/// Splits a name into its stem and a trailing unit, as in `weight_kg`, `Weight, kg` and
/// `Weight in kg`.
fn at_end(name: &str) -> Option<(&str, &str)> {
    const JOINTS: [char; 5] = ['_', ' ', ',', '.', '/'];
    let (stem, unit) = name.rsplit_once(JOINTS)?;
    let is_letter = unit.len() == 1 && !["g", "%", "$"].contains(&unit);
    let stem = (stem.strip_suffix(" in").or(stem.strip_suffix("_in"))).unwrap_or(stem);
    (!is_letter && !is_among(unit, &WORDS) && is_known_unit(unit))
        .then_some((stem.trim_end_matches(JOINTS), unit))
}
