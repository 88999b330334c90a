//! What a customer says of one numeric attribute.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::column::Column;
use super::decimal::{Decimal, DecimalError};

/// A customer's cell: which values they accept, and perhaps an ideal.
///
/// It prints and parses as `14`, `any`, `>=16`, `>16`, `<=900`, `<900` or `13 to 14`. Any number
/// may be `Unlimited`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wish {
    /// An ideal, unless the attribute's [`limit`](crate::Attribute::limit) makes it a need or a
    /// budget.
    Number(Decimal),
    /// No preference.
    Any,
    /// This or more.
    AtLeast(Decimal),
    /// More than this.
    Above(Decimal),
    /// This or less.
    AtMost(Decimal),
    /// Less than this.
    Below(Decimal),
    /// From the first to the second, both included.
    Between(Decimal, Decimal),
}

/// A wish without its numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum WishKind {
    Number,
    Any,
    AtLeast,
    Above,
    AtMost,
    Below,
    Between,
}

impl WishKind {
    /// Builds a wish of this kind. `number(0)` and `number(1)` supply its numbers, as far as it has
    /// any.
    pub(crate) fn with(self, number: impl Fn(usize) -> Decimal) -> Wish {
        match self {
            Self::Number => Wish::Number(number(0)),
            Self::Any => Wish::Any,
            Self::AtLeast => Wish::AtLeast(number(0)),
            Self::Above => Wish::Above(number(0)),
            Self::AtMost => Wish::AtMost(number(0)),
            Self::Below => Wish::Below(number(0)),
            Self::Between => Wish::Between(number(0), number(1)),
        }
    }
}

impl Wish {
    fn kind(self) -> WishKind {
        match self {
            Self::Number(_) => WishKind::Number,
            Self::Any => WishKind::Any,
            Self::AtLeast(_) => WishKind::AtLeast,
            Self::Above(_) => WishKind::Above,
            Self::AtMost(_) => WishKind::AtMost,
            Self::Below(_) => WishKind::Below,
            Self::Between(..) => WishKind::Between,
        }
    }

    /// Its numbers: none, one or two.
    pub fn numbers(self) -> impl Iterator<Item = Decimal> {
        let numbers = match self {
            Self::Any => [None, None],
            Self::Between(low, high) => [Some(low), Some(high)],
            Self::Number(value)
            | Self::AtLeast(value)
            | Self::Above(value)
            | Self::AtMost(value)
            | Self::Below(value) => [Some(value), None],
        };
        numbers.into_iter().flatten()
    }

    /// Its text, with each number as `spell` writes it.
    pub(crate) fn spell(self, spell: impl Fn(Decimal) -> String) -> String {
        match self {
            Self::Number(value) => spell(value),
            Self::Any => "any".to_owned(),
            Self::AtLeast(value) => format!(">={}", spell(value)),
            Self::Above(value) => format!(">{}", spell(value)),
            Self::AtMost(value) => format!("<={}", spell(value)),
            Self::Below(value) => format!("<{}", spell(value)),
            Self::Between(low, high) => format!("{} to {}", spell(low), spell(high)),
        }
    }
}

impl fmt::Display for Wish {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.spell(|number| number.to_string()))
    }
}

impl FromStr for Wish {
    type Err = DecimalError;

    fn from_str(text: &str) -> Result<Self, DecimalError> {
        let number = |text: &str| match text.trim() {
            "Unlimited" => Ok(Decimal::UNLIMITED),
            text => text.parse(),
        };
        if text == "any" {
            Ok(Self::Any)
        } else if let Some(rest) = text.strip_prefix(">=") {
            number(rest).map(Self::AtLeast)
        } else if let Some(rest) = text.strip_prefix('>') {
            number(rest).map(Self::Above)
        } else if let Some(rest) = text.strip_prefix("<=") {
            number(rest).map(Self::AtMost)
        } else if let Some(rest) = text.strip_prefix('<') {
            number(rest).map(Self::Below)
        } else if let Some((low, high)) = text.split_once(" to ") {
            Ok(Self::Between(number(low)?, number(high)?))
        } else {
            number(text).map(Self::Number)
        }
    }
}

/// The kind of each row's wish, and where its numbers are. It is empty while all rows are numbers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct WishLayout {
    kinds: Vec<WishKind>,
    starts: Vec<u32>,
}

impl WishLayout {
    pub(crate) fn is_all_numbers(&self) -> bool {
        self.kinds.is_empty()
    }

    #[inline]
    pub(crate) fn kind(&self, row: usize) -> WishKind {
        self.kinds.get(row).copied().unwrap_or(WishKind::Number)
    }

    /// Where the row's first number is.
    #[inline]
    pub(crate) fn start(&self, row: usize) -> usize {
        self.starts.get(row).map_or(row, |&start| start as usize)
    }

    /// The layout of some rows, and the places of their numbers.
    pub(crate) fn select(&self, rows: &[u32]) -> (Self, Vec<u32>) {
        let mut layout = Self::default();
        if self.is_all_numbers() {
            return (layout, rows.to_vec());
        }
        let mut places = Vec::new();
        for &row in rows {
            let kind = self.kind(row as usize);
            let count = kind.with(|_| Decimal::from(0)).numbers().count();
            layout.kinds.push(kind);
            layout.starts.push(places.len() as u32);
            places.extend((self.starts[row as usize]..).take(count));
        }
        (layout, places)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(self.kinds.as_slice()) + size_of_val(self.starts.as_slice())
    }
}

/// The customers' wishes for one attribute, row by row.
#[derive(Clone, Debug, Default)]
pub struct Wishes {
    pub(crate) layout: WishLayout,
    /// Every row's numbers, end to end.
    pub(crate) numbers: Column,
}

impl Wishes {
    /// The number of rows.
    pub fn len(&self) -> usize {
        if self.layout.is_all_numbers() {
            self.numbers.len()
        } else {
            self.layout.kinds.len()
        }
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The wish in `row`, which must exist.
    pub fn get(&self, row: usize) -> Wish {
        let start = self.layout.start(row);
        self.layout.kind(row).with(|i| self.numbers.get(start + i))
    }

    /// The wishes in row order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Wish> {
        (0..self.len()).map(|row| self.get(row))
    }

    /// Adds a row.
    pub fn push(&mut self, wish: Wish) {
        let rows = self.len();
        let layout = &mut self.layout;
        if wish.kind() != WishKind::Number || !layout.is_all_numbers() {
            layout.kinds.resize(rows, WishKind::Number);
            layout
                .starts
                .extend(layout.starts.len() as u32..rows as u32);
            layout.kinds.push(wish.kind());
            layout.starts.push(self.numbers.len() as u32);
        }
        for number in wish.numbers() {
            self.numbers.push(number);
        }
    }
}

/// Each value becomes a [`Wish::Number`].
impl From<Column> for Wishes {
    fn from(numbers: Column) -> Self {
        Self {
            layout: WishLayout::default(),
            numbers,
        }
    }
}

impl FromIterator<Wish> for Wishes {
    fn from_iter<I: IntoIterator<Item = Wish>>(wishes: I) -> Self {
        let mut column = Self::default();
        for wish in wishes {
            column.push(wish);
        }
        column
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wishes_come_back_as_spelled_from_any_start() {
        let texts = [
            "14",
            "0",
            "any",
            "-1.5 to -1",
            ">=Unlimited",
            ">16",
            "<=900",
            "<0.5",
            "7",
        ];
        for start in 0..texts.len() {
            let texts = &texts[start..];
            let wishes: Wishes = texts.iter().map(|text| text.parse().unwrap()).collect();
            assert_eq!(Vec::from_iter(wishes.iter().map(|w| w.to_string())), texts);
        }
    }
}
