//! What one cell holds: text, or a number that its format stores as one.

use std::borrow::Cow;

use super::number::Number;
use crate::limits::MAX_CELL_BYTES;

/// The spellings of a missing value, in any case. `\N` is that of SQL dumps, and a point that of
/// SAS and Stata.
#[rustfmt::skip]
const GAPS: [&str; 19] = [
    "", "?", "-", "--", "–", "—", ".", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "#null!",
    "none", "\\n", "k.a.", "k. a.",
];
/// What surveys offer those who give no answer, in lower case and without punctuation.
#[rustfmt::skip]
const NON_ANSWERS: [&str; 33] = [
    "dont know", "do not know", "not sure", "unsure", "cant say", "no idea", "no opinion",
    "prefer not to say", "prefer not to answer", "prefer not to disclose", "rather not say",
    "no answer", "no response", "not answered", "refused", "declined", "decline to answer",
    "skipped", "not applicable", "does not apply", "not available", "not specified", "missing",
    "unknown", "dk", "weiß nicht", "weiss nicht", "keine angabe", "ne sait pas", "je ne sais pas",
    "no sabe", "no sé", "no contesta",
];
/// Prefixes that are stripped before looking in `NON_ANSWERS`, as in `I'd rather not say`.
const SPEAKERS: [&str; 4] = ["i would ", "id ", "im ", "i "];
/// A longer list is taken for a numeric vector, not for a customer's choices.
const MAX_LIST_LENGTH: usize = 250;
/// A longer cell is free text, and is not compared with `NON_ANSWERS`.
const MAX_NON_ANSWER_BYTES: usize = 64;

/// One cell. A [`Row`](super::Row) gives its text without the spaces around it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cell<'a> {
    /// What a person may have typed, in any convention.
    Text(&'a str),
    /// A value as its format spells it, such as JSON's `1.299` or `null`. A point in it is a
    /// decimal point. A sheet may add a space and a unit.
    Literal(&'a str),
    Number(Number),
    /// A sheet's number whose format adds words that are not a unit. It holds the number as a
    /// literal, a tab, and the displayed text, such as `8 GB RAM`.
    Dressed(&'a str),
}

impl<'a> Cell<'a> {
    pub(crate) const EMPTY: Self = Self::Text("");
    pub(crate) const NULL: Self = Self::Literal("null");

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        matches!(self, Self::Text("") | Self::Literal(""))
    }

    /// Whether it stands for a missing value, in a column of numbers.
    pub(crate) fn is_gap(self) -> bool {
        match self {
            Self::Text(text) | Self::Literal(text) => {
                GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(text)) || is_non_answer(text)
            }
            Self::Number(number) => number.is_nan(),
            Self::Dressed(_) => false,
        }
    }

    /// The cell as CSV would hold it.
    pub(crate) fn text(self) -> Cow<'a, str> {
        match self {
            Self::Text(text) | Self::Literal(text) => text.into(),
            Self::Number(number) => number.to_string().into(),
            Self::Dressed(both) => both.split_once('\t').unwrap_or_default().1.into(),
        }
    }

    /// The same cell without the words of its format.
    pub(crate) fn undressed(self) -> Self {
        match self {
            Self::Dressed(both) => Self::Literal(both.split_once('\t').unwrap_or_default().0),
            other => other,
        }
    }

    /// The bytes that count against the limit on a cell.
    pub(crate) fn text_bytes(self) -> usize {
        match self {
            Self::Text(text) | Self::Literal(text) | Self::Dressed(text) => text.len(),
            Self::Number(_) => 0,
        }
    }
}

/// The text of a [`Cell::Literal`] for a Parquet or Arrow list: a JSON array of its elements'
/// texts. A list that is too long gives a placeholder, which is refused in an attribute.
pub(crate) fn list_literal<S: AsRef<str>>(
    length: usize,
    elements: impl Iterator<Item = S>,
) -> String {
    let texts = elements
        .take(MAX_LIST_LENGTH)
        .map(|text| text.as_ref().to_owned());
    let array = serde_json::Value::from_iter(texts).to_string();
    if length > MAX_LIST_LENGTH || array.len() > MAX_CELL_BYTES {
        "[…]".to_owned()
    } else {
        array
    }
}

/// Whether a text declines to answer, as `Don't know` and `Not sure / I'd rather not say` do.
fn is_non_answer(text: &str) -> bool {
    // Wishes such as `at least 16` come this way too, and must pass quickly.
    if text.len() > MAX_NON_ANSWER_BYTES || text.bytes().any(|byte| byte.is_ascii_digit()) {
        return false;
    }
    let mut plain = text.to_lowercase();
    plain.retain(|c| !"'’`.()[]".contains(c));
    plain.split('/').map(str::trim).all(|part| {
        let said = SPEAKERS.iter().find_map(|words| part.strip_prefix(words));
        NON_ANSWERS.contains(&said.unwrap_or(part)) || (part == "na" && plain.contains('/'))
    })
}
