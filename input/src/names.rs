//! Comparing column names.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::error::{InputError, Problem, Quoted};

/// The least similarity, from 0 to 1, at which a name is suggested as a correction.
const MIN_LIKENESS: f64 = 0.5;
/// The similarity given to two names of which one contains the other. It is enough for a
/// suggestion, but ranks below a typical typo.
const PART_LIKENESS: f64 = 0.6;
/// Shorter names are part of others by chance.
const MIN_PART_BYTES: usize = 3;
/// Edit distance is quadratic, and nobody misspells a longer name.
const MAX_COMPARED_BYTES: usize = 200;

/// A name without its case, Unicode form, invisible characters and spare spaces.
pub(crate) fn fold(name: &str) -> String {
    let visible: String = name.nfkc().filter(|&c| !is_invisible(c)).collect();
    visible
        .to_uppercase()
        .to_lowercase()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

pub(crate) fn same_name(first: &str, second: &str) -> bool {
    fold(first) == fold(second)
}

/// The text with ASCII for full-width characters, and for Arabic and Devanagari digits.
pub(crate) fn with_plain_digits(text: &str) -> Cow<'_, str> {
    let plain = |c: char| {
        let shifted = |first: char, to: u8| char::from(to + (c as u32 - first as u32) as u8);
        match c {
            '！'..='～' => shifted('！', b'!'),
            '٠'..='٩' => shifted('٠', b'0'),
            '۰'..='۹' => shifted('۰', b'0'),
            '०'..='९' => shifted('०', b'0'),
            _ => c,
        }
    };
    if text.is_ascii() || text.chars().all(|c| plain(c) == c) {
        return text.into();
    }
    text.chars().map(plain).collect()
}

/// Zero-width characters and direction marks, which pasting leaves behind.
pub(crate) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
}

/// Whether a column is named as an id, like `laptop_ID`, `id number` or `userId`.
pub(crate) fn is_id(name: &str) -> bool {
    let camel_case = ["Id", "ID"].iter().any(|id| {
        name.trim()
            .strip_suffix(id)
            .is_some_and(|stem| stem.ends_with(char::is_lowercase))
    });
    camel_case || matches!(words_of(&fold(name))[..], ["id", ..] | [.., "id"])
}

fn words_of(name: &str) -> Vec<&str> {
    name.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect()
}

/// Whether a column of this name identifies or labels rows, even if it holds numbers.
pub(crate) fn is_label(name: &str) -> bool {
    is_id(name)
        || matches!(
            words_of(&fold(name))[..],
            [] | ["index"
                | "idx"
                | "row"
                | "rowid"
                | "no"
                | "nr"
                | "sku"
                | "ean"
                | "name"
                | "model"
                | "label"]
                | ["row", "number" | "no" | "num" | "names"]
                | ["unnamed" | "level", "0", ..]
                | ["index", "level", _]
        )
}

/// The choice that `name` most likely misspells, if any is close.
pub fn nearest<S: AsRef<str>>(name: &str, choices: impl IntoIterator<Item = S>) -> Option<S> {
    let name = fold(name);
    let mut best = None;
    let mut best_likeness = 0.0;
    for choice in choices {
        if name.len().max(choice.as_ref().len()) > MAX_COMPARED_BYTES {
            continue;
        }
        let likeness = likeness(&name, &fold(choice.as_ref()));
        if likeness >= MIN_LIKENESS && likeness > best_likeness {
            best = Some(choice);
            best_likeness = likeness;
        }
    }
    best
}

fn likeness(first: &str, second: &str) -> f64 {
    let by_edits = strsim::normalized_damerau_levenshtein(first, second);
    let is_part = first.len().min(second.len()) >= MIN_PART_BYTES
        && (first.contains(second) || second.contains(first));
    if is_part {
        by_edits.max(PART_LIKENESS)
    } else {
        by_edits
    }
}

/// Refuses a name that `option` gives, unless it is among `known`, each of which is `what`.
pub(crate) fn check_known<'a>(
    option: &'static str,
    name: &str,
    what: &'static str,
    known: impl Iterator<Item = &'a String>,
) -> Result<(), InputError> {
    let known: Vec<_> = known.map(String::as_str).collect();
    if known.iter().any(|other| same_name(other, name)) {
        return Ok(());
    }
    let problem = Problem::unknown(
        option,
        Quoted::new(name),
        what,
        hint(name, known.into_iter()),
    );
    Err(InputError::from(problem).about_column(name))
}

/// The end of a sentence about an unknown name.
pub(crate) fn hint<'a>(name: &str, choices: impl Iterator<Item = &'a str> + Clone) -> String {
    match nearest(name, choices.clone()) {
        Some(choice) => format!("; did you mean {}?", Quoted::new(choice)),
        None if choices.clone().next().is_none() => ".".to_owned(),
        None => format!("; there are {}.", Quoted::list(choices)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_match_whatever_their_case_spacing_or_form() {
        assert_eq!(
            fold("\u{feff} Mode\u{300}le \u{a0}GRÖSSE "),
            fold("modèle größe")
        );
    }

    #[test]
    fn labels_are_told_from_attributes() {
        for name in [
            "id",
            "laptop_ID",
            "id_trim",
            "productId",
            "",
            "#",
            "Unnamed: 0",
            "__index_level_0__",
            "Index",
        ] {
            assert!(is_label(name), "{name}");
        }
        for name in ["width", "grid", "HYBRID", "speed index", "rows of seats"] {
            assert!(!is_label(name), "{name}");
        }
    }
}
