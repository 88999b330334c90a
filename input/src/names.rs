//! Comparing column names.

use unicode_normalization::UnicodeNormalization;

use crate::error::Quoted;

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

/// Zero-width characters and direction marks, which pasting leaves behind.
pub(crate) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
}

/// Whether a column of this name identifies or labels rows, even if it holds numbers.
pub(crate) fn is_label(name: &str) -> bool {
    let folded = fold(name);
    let words: Vec<_> = folded
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let camel_case = ["Id", "ID"].iter().any(|id| {
        name.trim()
            .strip_suffix(id)
            .is_some_and(|stem| stem.ends_with(char::is_lowercase))
    });
    camel_case
        || matches!(
            words[..],
            [] | ["id", ..]
                | [.., "id"]
                | ["index"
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
    let likeness = |choice: &str| {
        let choice = fold(choice);
        let part =
            name.len().min(choice.len()) >= 3 && (choice.contains(&name) || name.contains(&choice));
        strsim::normalized_damerau_levenshtein(&name, &choice).max(if part { 0.6 } else { 0.0 })
    };
    // Edit distance is quadratic, and nobody misspells a name this long.
    let short = choices
        .into_iter()
        .filter(|choice| name.len().max(choice.as_ref().len()) <= 200);
    let scored = short
        .map(|choice| (likeness(choice.as_ref()), choice))
        .filter(|(score, _)| *score >= 0.5);
    scored
        .reduce(|best, other| if other.0 > best.0 { other } else { best })
        .map(|(_, choice)| choice)
}

/// The end of a sentence about an unknown name.
pub(crate) fn hint<'a>(name: &str, choices: impl Iterator<Item = &'a str> + Clone) -> String {
    match nearest(name, choices.clone()) {
        Some(choice) => format!("; did you mean {}?", Quoted::new(choice)),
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
