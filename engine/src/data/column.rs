//! A column of decimals, stored as narrowly as its values allow.

use super::Integers;
use super::decimal::Decimal;

/// The values of one attribute, row by row.
#[derive(Clone, Debug, Default)]
pub struct Column {
    digits: Integers,
    /// Every row's exponent, while `exponents` is empty.
    exponent: i16,
    exponents: Vec<i16>,
}

impl Column {
    /// The number of rows.
    pub fn len(&self) -> usize {
        self.digits.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The value in `row`, which must exist.
    #[inline]
    pub fn get(&self, row: usize) -> Decimal {
        Decimal::from_parts(
            self.digits.get(row),
            self.exponents.get(row).copied().unwrap_or(self.exponent),
        )
    }

    /// The values in row order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Decimal> {
        (0..self.len()).map(|row| self.get(row))
    }

    /// Adds a row.
    #[inline]
    pub fn push(&mut self, value: Decimal) {
        let exponent = value.exponent() as i16;
        if exponent != self.exponent || !self.exponents.is_empty() {
            self.push_exponents(exponent, 1);
        }
        self.digits.push(value.digits());
    }

    /// Adds rows of whole numbers.
    pub fn extend_whole(&mut self, values: &[i32]) {
        if !values.is_empty() {
            self.append(&Self::of_steps(Integers::Narrow(values.to_vec()), 0));
        }
    }

    /// A fast path that adds rows of these digits with one exponent. Returns false and adds nothing
    /// if there are no rows, any digits exceed 32 bits, or the exponent is out of range.
    #[doc(hidden)]
    pub fn try_extend(&mut self, digits: &[i64], exponent: i32) -> bool {
        let from_least = digits.iter().map(|one| one.wrapping_sub(i32::MIN.into()));
        let are_narrow = from_least.fold(0, |bits, one| bits | one) >> i32::BITS == 0;
        let is_plain = are_narrow && !digits.is_empty() && Decimal::new(1, exponent).is_ok();
        if is_plain {
            let narrow = digits.iter().map(|&one| one as i32).collect();
            self.append(&Self::of_steps(Integers::Narrow(narrow), exponent));
        }
        is_plain
    }

    /// A column whose values are `digits` times `10^exponent`.
    pub(crate) fn of_steps(digits: Integers, exponent: i32) -> Self {
        Self {
            digits,
            exponent: exponent as i16,
            exponents: Vec::new(),
        }
    }

    /// Each row's digits, and either each row's exponent or, if all are the same, just one.
    #[doc(hidden)]
    pub fn to_parts(&self) -> (Vec<i64>, Vec<i32>) {
        let mut exponents = Vec::from_iter(self.exponents.iter().map(|&one| i32::from(one)));
        if exponents.iter().all(|&one| one == exponents[0]) {
            exponents = Vec::from_iter(self.least_exponent());
        }
        let digits = match &self.digits {
            Integers::Narrow(digits) => digits.iter().map(|&one| one.into()).collect(),
            Integers::Wide(digits) => digits.clone(),
        };
        (digits, exponents)
    }

    /// Some rows, which must exist.
    pub(crate) fn select(&self, rows: &[u32]) -> Self {
        if self.exponents.is_empty() {
            return Self::of_steps(self.digits.select(rows), self.exponent.into());
        }
        rows.iter().map(|&row| self.get(row as usize)).collect()
    }

    /// Adds the rows of another column.
    pub fn append(&mut self, other: &Self) {
        if !other.exponents.is_empty() {
            self.exponents.resize(self.len(), self.exponent);
            self.exponents.extend_from_slice(&other.exponents);
        } else if other.exponent != self.exponent || !self.exponents.is_empty() {
            self.push_exponents(other.exponent, other.len());
        }
        self.digits.append(&other.digits);
    }

    /// Records the exponent of `count` rows that are about to be added.
    #[inline]
    fn push_exponents(&mut self, exponent: i16, count: usize) {
        if self.is_empty() {
            self.exponent = exponent;
        } else {
            self.exponents.resize(self.len(), self.exponent);
            self.exponents.resize(self.len() + count, exponent);
        }
    }

    /// The least and the greatest value, unless there are none.
    pub fn range(&self) -> Option<(Decimal, Decimal)> {
        if self.exponents.is_empty() {
            let (low, high) = self.digits.range()?;
            return Some((
                Decimal::from_parts(low, self.exponent),
                Decimal::from_parts(high, self.exponent),
            ));
        }
        Some((self.iter().min()?, self.iter().max()?))
    }

    /// The same without the rows that are unlimited.
    #[doc(hidden)]
    pub fn finite_range(&self) -> Option<(Decimal, Decimal)> {
        if self.exponents.is_empty() {
            return self.range().filter(|(low, _)| !low.is_unlimited());
        }
        // Digits compare quickly where their exponents are equal, so each exponent has its own
        // range.
        let least = *self.exponents.iter().min()?;
        let most = *self.exponents.iter().max()?;
        let mut ranges = vec![(i64::MAX, i64::MIN); (most - least) as usize + 1];
        for (row, &exponent) in self.exponents.iter().enumerate() {
            let digits = self.digits.get(row);
            let (low, high) = &mut ranges[(exponent - least) as usize];
            (*low, *high) = (digits.min(*low), digits.max(*high));
        }
        let mut ends = Vec::new();
        for (exponent, (low, high)) in (least..).zip(ranges).filter(|(_, (low, high))| low <= high)
        {
            ends.extend([low, high].map(|digits| Decimal::from_parts(digits, exponent)));
        }
        ends.retain(|end| !end.is_unlimited());
        Some((*ends.iter().min()?, *ends.iter().max()?))
    }

    /// The first row that is [unlimited](Decimal::UNLIMITED).
    pub fn first_unlimited(&self) -> Option<usize> {
        let unlimited = Decimal::UNLIMITED.exponent() as i16;
        if self.exponents.is_empty() {
            return (!self.is_empty() && self.exponent == unlimited).then_some(0);
        }
        self.exponents.iter().position(|&e| e == unlimited)
    }

    /// The digits, if they are narrow and all have one exponent, so that they order the values.
    pub(crate) fn comparable_digits(&self) -> Option<&[i32]> {
        match &self.digits {
            Integers::Narrow(digits) if self.exponents.is_empty() => Some(digits),
            _ => None,
        }
    }

    pub(crate) fn least_exponent(&self) -> Option<i32> {
        if self.is_empty() {
            return None;
        }
        let least = self.exponents.iter().copied().min();
        Some(least.unwrap_or(self.exponent).into())
    }

    /// Each value as the nearest count of `10^exponent`.
    pub(crate) fn round_to(self, exponent: i32) -> Integers {
        if self.exponents.is_empty() && i32::from(self.exponent) == exponent {
            return self.digits;
        }
        self.iter().map(|value| value.round_to(exponent)).collect()
    }
}

impl FromIterator<Decimal> for Column {
    fn from_iter<I: IntoIterator<Item = Decimal>>(values: I) -> Self {
        let mut column = Self::default();
        for value in values {
            column.push(value);
        }
        column
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn appending_keeps_every_value_whatever_the_storage() {
        let parts: [&[&str]; 6] = [
            &[],
            &["1", "2"],
            &["0.5"],
            &["1.5", "2"],
            &["9000000000"],
            &["3", "1e-3"],
        ];
        let column = |texts: &[&str]| {
            texts
                .iter()
                .map(|text| text.parse().unwrap())
                .collect::<Column>()
        };
        for first in parts {
            for second in parts {
                let mut joined = column(first);
                joined.append(&column(second));
                joined.push(7.into());
                let expected = [first, second, &["7"]].concat();
                assert!(
                    joined
                        .iter()
                        .eq(expected.iter().map(|text| text.parse().unwrap())),
                    "{expected:?}"
                );
            }
        }
    }
}
