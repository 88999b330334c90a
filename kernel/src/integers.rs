//! Whole numbers, stored as narrowly as their values allow.

use serde::{Deserialize, Serialize};

/// Integers in four bytes each until one needs eight.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Integers {
    Narrow(Vec<i32>),
    Wide(Vec<i64>),
}

impl Default for Integers {
    fn default() -> Self {
        Self::Narrow(Vec::new())
    }
}

impl Integers {
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Self::Narrow(values) => values.len(),
            Self::Wide(values) => values.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn get(&self, row: usize) -> i64 {
        match self {
            Self::Narrow(values) => values[row].into(),
            Self::Wide(values) => values[row],
        }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = i64> {
        // One of the two is empty. Chaining them gives both variants one iterator type.
        let mut narrow: &[i32] = &[];
        let mut wide: &[i64] = &[];
        match self {
            Self::Narrow(values) => narrow = values,
            Self::Wide(values) => wide = values,
        }
        narrow
            .iter()
            .map(|&value| value.into())
            .chain(wide.iter().copied())
    }

    /// The least and the greatest value.
    pub fn range(&self) -> Option<(i64, i64)> {
        match self {
            Self::Narrow(values) => range_of(values),
            Self::Wide(values) => range_of(values),
        }
    }

    pub fn select(&self, rows: &[u32]) -> Self {
        match self {
            Self::Narrow(values) => {
                Self::Narrow(rows.iter().map(|&row| values[row as usize]).collect())
            }
            Self::Wide(values) => {
                Self::Wide(rows.iter().map(|&row| values[row as usize]).collect())
            }
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Narrow(values) => size_of_val(values.as_slice()),
            Self::Wide(values) => size_of_val(values.as_slice()),
        }
    }

    #[inline]
    pub fn push(&mut self, value: i64) {
        match (&mut *self, i32::try_from(value)) {
            (Self::Narrow(values), Ok(narrow)) => values.push(narrow),
            (Self::Wide(values), _) => values.push(value),
            (Self::Narrow(_), Err(_)) => *self = Self::Wide(self.iter().chain([value]).collect()),
        }
    }

    pub fn append(&mut self, other: &Self) {
        match (self, other) {
            (Self::Narrow(values), Self::Narrow(more)) => values.extend_from_slice(more),
            (Self::Wide(values), Self::Wide(more)) => values.extend_from_slice(more),
            (values, more) => {
                for value in more.iter() {
                    values.push(value);
                }
            }
        }
    }
}

impl FromIterator<i64> for Integers {
    fn from_iter<I: IntoIterator<Item = i64>>(values: I) -> Self {
        let values = values.into_iter();
        let mut integers = Self::Narrow(Vec::with_capacity(values.size_hint().0));
        for value in values {
            integers.push(value);
        }
        integers
    }
}

fn range_of<T: Copy + Ord + Into<i64>>(values: &[T]) -> Option<(i64, i64)> {
    let mut low = *values.first()?;
    let mut high = low;
    for &value in values {
        low = low.min(value);
        high = high.max(value);
    }
    Some((low.into(), high.into()))
}
