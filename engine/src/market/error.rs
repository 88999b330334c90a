//! The errors of building a market.

use super::attribute::MAX_ATTRIBUTES;
use crate::data::{Decimal, WeightError};

/// Why tables cannot form a [`Market`](crate::Market), or do not fit one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum MarketError {
    #[error("there are no attributes to compare products by")]
    NoAttributes,
    #[error("there are {0} attributes and the limit is {MAX_ATTRIBUTES}; choose fewer")]
    TooManyAttributes(usize),
    #[error("the attribute {0:?} is named twice")]
    RepeatedAttribute(String),
    #[error("the {table} have no column {column:?}")]
    MissingColumn { table: &'static str, column: String },
    /// The row counts from 0.
    #[error("customer row {} has the weight {weight}; weights must be 0 or more", row + 1)]
    NegativeWeight { row: usize, weight: Decimal },
    #[error("every customer has the weight 0; at least one must count")]
    NoWeight,
    #[error("the largest weight must lie between 1e-100 and 1e100; rescale the weights")]
    WeightOutOfRange,
    #[error("there are {weights} weights for {customers} customers")]
    WeightCount { weights: usize, customers: usize },
    #[error("the attribute {attribute:?} is contradictory: {reason}")]
    #[non_exhaustive]
    Contradiction {
        attribute: String,
        reason: &'static str,
    },
    #[error("the column {column:?} of the {table} must hold {expected}")]
    #[non_exhaustive]
    WrongKind {
        table: &'static str,
        column: String,
        expected: &'static str,
    },
    /// The row counts from 0.
    #[error("row {} of the {table} must have exactly one category in {column:?}", row + 1)]
    #[non_exhaustive]
    NotOneCategory {
        table: &'static str,
        column: String,
        row: usize,
    },
    /// The row counts from 0.
    #[error("customer row {} has a backward range in {column:?}; put the lower end first", row + 1)]
    #[non_exhaustive]
    BackwardRange { column: String, row: usize },
    /// The row counts from 0.
    #[error(
        "row {} of the {table} has Unlimited in {column:?}, which is infinitely far from every \
         customer's ideal; make the attribute a need (at least), or maximize it",
        row + 1
    )]
    #[non_exhaustive]
    UnlimitedWithIdeals {
        table: &'static str,
        column: String,
        row: usize,
    },
    #[error(
        "candidates lie far beyond the market on both sides of {0:?}, by hundreds of times its \
         largest value, so that it cannot be told which is closer to an ideal; check their unit"
    )]
    FarCandidates(String),
    #[error("there must be one margin for each of our products, and one for each candidate")]
    MarginCount,
    #[error("the largest margin must lie between 1e-100 and 1e100, and none can be Unlimited")]
    MarginOutOfRange,
    #[error("our products must be distinct rows of the market's")]
    OwnProducts,
    #[error("there must be one segment for each customer")]
    SegmentCount,
}

impl From<WeightError> for MarketError {
    fn from(error: WeightError) -> Self {
        match error {
            WeightError::Negative { row, weight } => Self::NegativeWeight { row, weight },
            WeightError::AllZero => Self::NoWeight,
            WeightError::OutOfRange => Self::WeightOutOfRange,
        }
    }
}

/// The table that a column belongs to, for its errors.
#[derive(Clone, Copy)]
pub(super) struct Origin<'a> {
    pub(super) table: &'static str,
    pub(super) column: &'a str,
}

impl Origin<'_> {
    pub(super) fn missing(self) -> MarketError {
        MarketError::MissingColumn {
            table: self.table,
            column: self.column.to_owned(),
        }
    }

    pub(super) fn must_hold(self, expected: &'static str) -> MarketError {
        MarketError::WrongKind {
            table: self.table,
            column: self.column.to_owned(),
            expected,
        }
    }

    /// Refuses the row, if there is one.
    pub(super) fn refuse_categories(self, row: Option<usize>) -> Result<(), MarketError> {
        let Some(row) = row else { return Ok(()) };
        Err(MarketError::NotOneCategory {
            table: self.table,
            column: self.column.to_owned(),
            row,
        })
    }

    /// Refuses the row, if there is one.
    pub(super) fn refuse_unlimited(self, row: Option<usize>) -> Result<(), MarketError> {
        let Some(row) = row else { return Ok(()) };
        Err(MarketError::UnlimitedWithIdeals {
            table: self.table,
            column: self.column.to_owned(),
            row,
        })
    }
}
