//! How much each customer counts.

use super::Integers;
use super::column::Column;
use super::decimal::{Decimal, PRECISION};
use super::set::InfluenceSet;

/// The largest weight lies within this many powers of ten of 1, so that every sum is a [`Decimal`]
/// and a double.
pub(crate) const MAX_MAGNITUDE: i32 = 100;

/// Customers' weights as whole *units*, so that sums are exact and the same in any order.
#[derive(Clone, Debug)]
pub struct Weights {
    /// `None` when every customer counts once.
    units: Option<Integers>,
    /// A unit is `10^exponent`.
    exponent: i32,
    customers: usize,
    total: u64,
}

/// Why a column cannot be used as [`Weights`].
pub(crate) enum WeightError {
    Negative { row: usize, weight: Decimal },
    AllZero,
    OutOfRange,
}

impl Weights {
    /// Every customer counts once.
    pub fn equal(customers: usize) -> Self {
        Self {
            units: None,
            exponent: 0,
            customers,
            total: customers as u64,
        }
    }

    /// The weights in `column`, in the coarsest unit that holds them.
    pub(crate) fn from_column(column: Column) -> Result<Self, WeightError> {
        if let Some(row) = column.iter().position(|weight| weight.digits() < 0) {
            return Err(WeightError::Negative {
                row,
                weight: column.get(row),
            });
        }
        let customers = column.len();
        let Some(largest) = column.range().and_then(|(_, high)| high.magnitude()) else {
            return if customers == 0 {
                Ok(Self::equal(0))
            } else {
                Err(WeightError::AllZero)
            };
        };
        if !(-MAX_MAGNITUDE..=MAX_MAGNITUDE).contains(&largest) {
            return Err(WeightError::OutOfRange);
        }
        let mut exponent = column
            .least_exponent()
            .unwrap_or(0)
            .max(largest - PRECISION);
        while sum_in_units(&column, exponent) >= 10u128.pow(PRECISION as u32) {
            exponent += 1;
        }
        // With the coarsest unit, the same weights always have the same representation, and an
        // upper bound can be rounded down to a whole unit.
        let mut units = column.round_to(exponent);
        while units.iter().all(|units| units % 10 == 0) {
            units = units.iter().map(|units| units / 10).collect();
            exponent += 1;
        }
        Ok(Self::from_units(units, exponent))
    }

    /// Weights of so many times `10^exponent`.
    pub(crate) fn from_units(units: Integers, exponent: i32) -> Self {
        Self {
            exponent,
            customers: units.len(),
            total: units.iter().sum::<i64>() as u64,
            units: Some(units),
        }
    }

    /// The units of some customers, if weights were given.
    pub(crate) fn select_units(&self, rows: &[u32]) -> Option<Integers> {
        self.units.as_ref().map(|units| units.select(rows))
    }

    /// Whether weights were given.
    pub fn is_weighted(&self) -> bool {
        self.units.is_some()
    }

    /// The number of customers.
    pub fn customers(&self) -> usize {
        self.customers
    }

    /// The units of the 0-based `customer`, who must exist.
    #[inline]
    pub fn units(&self, customer: u32) -> u64 {
        self.units
            .as_ref()
            .map_or(1, |units| units.get(customer as usize) as u64)
    }

    /// The units of all customers together.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// The units of a set of customers.
    pub fn sum(&self, set: &InfluenceSet) -> u64 {
        if self.is_weighted() {
            set.iter().map(|customer| self.units(customer)).sum()
        } else {
            set.len()
        }
    }

    /// A unit is ten to this power.
    pub(crate) fn exponent(&self) -> i32 {
        self.exponent
    }

    /// A count of units, at most the total, as the weight that it stands for.
    pub fn decimal(&self, units: u64) -> Decimal {
        Decimal::from_parts(units as i64, self.exponent as i16)
    }
}

fn sum_in_units(column: &Column, exponent: i32) -> u128 {
    column
        .iter()
        .map(|weight| weight.round_to(exponent) as u128)
        .sum()
}
