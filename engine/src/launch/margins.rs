//! Which products are ours, and what a buyer of each is worth.
//!
//! Values are integer sums, but splitting a customer among options rounds. So they count to about
//! 14 digits of the largest margin times all customers' weight. Lineups whose values differ by no
//! more than `noise` are treated as equal.

use hashbrown::HashMap;

use crate::data::{Column, Decimal, MAX_MAGNITUDE, PRECISION, Weights};
use crate::market::MarketError;

/// The most picks in a launch. With these and some hundred own products, the margins of a
/// customer's options can have 15 digits and still add up in 64 bits.
pub(super) const MAX_PICKS: usize = 4000;
const MAX_SUM: u64 = 1 << 62;
/// A customer's value is rounded twice, so a difference of two is off by less than this many units.
const ROUNDING: i128 = 4;

/// What one buyer of each of our products, and of each candidate, is worth.
///
/// Margins are held as whole *units*, so that sums over customers are the same in any order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Margins {
    /// By row of the market's products.
    own: HashMap<u32, i64>,
    candidates: Vec<i64>,
    /// A unit is `10^exponent`.
    exponent: i32,
}

impl Margins {
    /// For profit: a margin for each of the products in the rows `own`, and for each candidate.
    pub fn new(own: &[u32], of_own: &Column, of_candidates: &Column) -> Result<Self, MarketError> {
        if own.len() != of_own.len() {
            return Err(MarketError::MarginCount);
        }
        let all = of_own.iter().chain(of_candidates.iter());
        let largest = all.filter_map(Decimal::magnitude).max().unwrap_or(0);
        if !(-MAX_MAGNITUDE..=MAX_MAGNITUDE).contains(&largest) {
            return Err(MarketError::MarginOutOfRange);
        }
        let exponent = largest - digits(own.len());
        let units = |margin: Decimal| margin.round_to(exponent);
        let own = Vec::from_iter(own.iter().copied().zip(of_own.iter().map(units)));
        let margins = Self::from_units(&own, of_candidates.iter().map(units).collect())?;
        Ok(Self {
            exponent,
            ..margins
        })
    }

    /// For buyers: each is worth 1.
    pub fn equal(own: &[u32], candidates: usize) -> Result<Self, MarketError> {
        let ones = |count| std::iter::repeat_n(Decimal::from(1), count).collect();
        Self::new(own, &ones(own.len()), &ones(candidates))
    }

    /// Margins that another process has converted to units. Only that process knows the unit's
    /// size.
    #[doc(hidden)]
    pub fn from_units(own: &[(u32, i64)], candidates: Vec<i64>) -> Result<Self, MarketError> {
        let most = 10u64.pow(digits(own.len()) as u32);
        let mut all = own.iter().map(|(_, units)| units).chain(&candidates);
        if all.any(|units| units.unsigned_abs() > most) {
            return Err(MarketError::MarginOutOfRange);
        }
        let by_row = HashMap::from_iter(own.iter().copied());
        if by_row.len() < own.len() {
            return Err(MarketError::OwnProducts);
        }
        Ok(Self {
            own: by_row,
            candidates,
            exponent: 0,
        })
    }

    /// Our products' rows, ascending, with their units.
    #[doc(hidden)]
    pub fn own_units(&self) -> Vec<(u32, i64)> {
        let mut own = Vec::from_iter(self.own.iter().map(|(&row, &units)| (row, units)));
        own.sort_unstable();
        own
    }

    /// A candidate's units.
    #[doc(hidden)]
    #[inline]
    pub fn units(&self, row: u32) -> i64 {
        self.candidates[row as usize]
    }

    /// The margins of our products and of these candidates, which must exist and are numbered anew.
    #[must_use]
    pub fn select(&self, rows: &[u32]) -> Self {
        Self {
            own: self.own.clone(),
            candidates: rows.iter().map(|&row| self.units(row)).collect(),
            exponent: self.exponent,
        }
    }

    /// A product's units, if it is ours.
    #[inline]
    pub(super) fn of_product(&self, row: u32) -> Option<i64> {
        self.own.get(&row).copied()
    }

    pub(super) fn check(&self, products: usize, candidates: usize) -> Result<(), MarketError> {
        if self.own.keys().any(|&row| row as usize >= products) {
            return Err(MarketError::OwnProducts);
        }
        if self.candidates.len() != candidates {
            return Err(MarketError::MarginCount);
        }
        Ok(())
    }

    /// What a unit stands for.
    pub(super) fn unit(&self) -> f64 {
        Decimal::shortest(1, self.exponent).to_f64()
    }

    /// The number of units in 1, for margins that [are all equal](Self::equal).
    pub(super) fn one(&self) -> i64 {
        Decimal::from(1).round_to(self.exponent)
    }

    /// Converts a sum in units of margin times units of weight to a decimal, and rounds away the
    /// digits that `noise` could affect.
    pub(super) fn decimal(&self, sum: i128, weights: &Weights) -> Decimal {
        let places = (2 * noise(weights)).max(1).ilog10() + 1;
        let scale = 10i128.pow(places);
        let rounded = (sum + sum.signum() * (scale / 2)) / scale;
        Decimal::shortest(rounded, self.exponent + weights.exponent() + places as i32)
    }
}

/// The tolerance for rounding: two sums over all customers that differ by no more than this count
/// as equal.
pub(super) fn noise(weights: &Weights) -> i128 {
    ROUNDING * i128::from(weights.total())
}

/// How many digits a margin can have, beside so many own products.
fn digits(own: usize) -> i32 {
    let most = MAX_SUM / (own + MAX_PICKS + 1) as u64;
    PRECISION.min(most.ilog10() as i32)
}
