//! A cell as a sheet shows it.

use kmac_engine::Decimal;

use crate::cell::{Cell, Number};
use crate::columns::numbers::{is_value, unit_among};

/// A [`Cell`] that owns its text.
#[derive(Clone)]
pub(super) enum Shown {
    Number(Number),
    /// A number and its unit, as a [`Cell::Literal`] spells them.
    Measure(String),
    Text(String),
    /// As in [`Cell::Dressed`].
    Dressed(String),
}

impl Shown {
    pub(super) fn measure(value: Decimal, unit: &str) -> Self {
        Self::Measure(format!("{value} {unit}").trim_end().to_owned())
    }

    /// A number whose format shows words that are not a unit. The words count if they make a wish,
    /// as in `up to 900`, or replace the number, as `Unlimited` does. Otherwise the cell is the
    /// stored number with any known unit among the words: `2 TB SSD` is 2 TB.
    pub(super) fn in_words(stored: Decimal, shown: String) -> Self {
        let has_digits = shown.contains(|c: char| c.is_ascii_digit());
        if has_digits && !is_value(Cell::Text(shown.trim())) {
            let unit = unit_among(&shown, &stored.to_string()).map(|unit| format!(" {unit}"));
            Self::Dressed(format!(
                "{stored}{}\t{}",
                unit.unwrap_or_default(),
                shown.trim()
            ))
        } else {
            Self::Text(shown)
        }
    }

    pub(super) fn copy(cell: Cell) -> Self {
        match cell {
            Cell::Number(number) => Self::Number(number),
            Cell::Literal(text) => Self::Measure(text.to_owned()),
            Cell::Text(text) => Self::Text(text.to_owned()),
            Cell::Dressed(text) => Self::Dressed(text.to_owned()),
        }
    }

    pub(super) fn cell(&self) -> Cell<'_> {
        match self {
            Self::Number(number) => Cell::Number(*number),
            Self::Measure(text) => Cell::Literal(text),
            Self::Text(text) => Cell::Text(text),
            Self::Dressed(text) => Cell::Dressed(text),
        }
    }
}
