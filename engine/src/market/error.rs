//! Why tables make no market.

use super::attribute::MAX_ATTRIBUTES;
use crate::data::{Decimal, WeightError};

/// Why tables make no [`Market`](crate::Market), or do not fit one.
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
