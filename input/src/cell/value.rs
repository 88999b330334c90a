//! What one cell holds: text, or a number that its format stores as one.

use std::borrow::Cow;

use super::number::Number;

/// The spellings of a missing value, in any case. `\N` is that of SQL dumps.
const GAPS: [&str; 14] = [
    "", "?", "-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "\\n",
];

/// A [`Row`](super::Row) gives text without the spaces around it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cell<'a> {
    /// What a person may have typed, in any convention.
    Text(&'a str),
    /// A value as its format spells it, such as JSON's `1.299` or `null`. It has no unit, and a
    /// point in it is a decimal point.
    Literal(&'a str),
    Number(Number),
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
                GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(text))
            }
            Self::Number(number) => number.is_nan(),
        }
    }

    /// The cell as CSV would hold it.
    pub(crate) fn text(self) -> Cow<'a, str> {
        match self {
            Self::Text(text) | Self::Literal(text) => text.into(),
            Self::Number(number) => number.to_string().into(),
        }
    }

    /// The bytes that count against the limit on a cell.
    pub(crate) fn text_bytes(self) -> usize {
        match self {
            Self::Text(text) | Self::Literal(text) => text.len(),
            Self::Number(_) => 0,
        }
    }
}
