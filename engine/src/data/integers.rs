//! Whole numbers, stored as narrowly as their values allow.

/// Integers in four bytes each until one needs eight.
#[derive(Clone, Debug)]
pub(crate) enum Integers {
    Narrow(Vec<i32>),
    Wide(Vec<i64>),
}

impl Default for Integers {
    fn default() -> Self {
        Self::Narrow(Vec::new())
    }
}

impl Integers {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Narrow(values) => values.len(),
            Self::Wide(values) => values.len(),
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, row: usize) -> i64 {
        match self {
            Self::Narrow(values) => values[row].into(),
            Self::Wide(values) => values[row],
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = i64> {
        let (narrow, wide): (&[i32], &[i64]) = match self {
            Self::Narrow(values) => (values, &[]),
            Self::Wide(values) => (&[], values),
        };
        narrow
            .iter()
            .map(|&value| value.into())
            .chain(wide.iter().copied())
    }

    /// The least and the greatest value.
    pub(crate) fn range(&self) -> Option<(i64, i64)> {
        fn of<T: Copy + Ord + Into<i64>>(values: &[T]) -> Option<(i64, i64)> {
            let first = *values.first()?;
            let (low, high) = values
                .iter()
                .fold((first, first), |(low, high), &v| (low.min(v), high.max(v)));
            Some((low.into(), high.into()))
        }
        match self {
            Self::Narrow(values) => of(values),
            Self::Wide(values) => of(values),
        }
    }

    pub(crate) fn select(&self, rows: &[u32]) -> Self {
        match self {
            Self::Narrow(values) => {
                Self::Narrow(rows.iter().map(|&row| values[row as usize]).collect())
            }
            Self::Wide(values) => {
                Self::Wide(rows.iter().map(|&row| values[row as usize]).collect())
            }
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.len()
            * if matches!(self, Self::Narrow(_)) {
                4
            } else {
                8
            }
    }

    #[inline]
    pub(super) fn push(&mut self, value: i64) {
        match (&mut *self, i32::try_from(value)) {
            (Self::Narrow(values), Ok(narrow)) => values.push(narrow),
            (Self::Wide(values), _) => values.push(value),
            (Self::Narrow(_), Err(_)) => *self = Self::Wide(self.iter().chain([value]).collect()),
        }
    }

    pub(super) fn append(&mut self, other: &Self) {
        match (self, other) {
            (Self::Narrow(values), Self::Narrow(more)) => values.extend_from_slice(more),
            (Self::Wide(values), Self::Wide(more)) => values.extend_from_slice(more),
            (values, more) => more.iter().for_each(|value| values.push(value)),
        }
    }
}

impl FromIterator<i64> for Integers {
    fn from_iter<I: IntoIterator<Item = i64>>(values: I) -> Self {
        let values = values.into_iter();
        let mut integers = Self::Narrow(Vec::with_capacity(values.size_hint().0));
        values.for_each(|value| integers.push(value));
        integers
    }
}
