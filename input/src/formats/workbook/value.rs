//! A cell as a sheet shows it.

use kmac_engine::Decimal;

use crate::cell::{Cell, Number};

/// A [`Cell`] that owns its text.
#[derive(Clone)]
pub(super) enum Shown {
    Number(Number),
    /// A number and its unit, as a [`Cell::Literal`] spells them.
    Measure(String),
    Text(String),
}

impl Shown {
    pub(super) fn measure(value: Decimal, unit: &str) -> Self {
        Self::Measure(format!("{value} {unit}"))
    }

    pub(super) fn copy(cell: Cell) -> Self {
        match cell {
            Cell::Number(number) => Self::Number(number),
            Cell::Literal(text) => Self::Measure(text.to_owned()),
            Cell::Text(text) => Self::Text(text.to_owned()),
        }
    }

    pub(super) fn cell(&self) -> Cell<'_> {
        match self {
            Self::Number(number) => Cell::Number(*number),
            Self::Measure(text) => Cell::Literal(text),
            Self::Text(text) => Cell::Text(text),
        }
    }
}
