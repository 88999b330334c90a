//! Why a search gives no answer.

use super::algorithm::Algorithm;
use crate::cancel::Cancelled;
use crate::market::MarketError;
use crate::select::SelectError;

/// Why a search gave no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum SearchError {
    #[error(transparent)]
    Market(#[from] MarketError),
    #[error(transparent)]
    Select(#[from] SelectError),
    #[error("bb-rsa finds a greedy lineup, not every influence set; choose another algorithm")]
    NeedsEverySet,
    #[error(
        "{0} knows only ideals, and this market has limits, categories or customers with no \
         preference; use batch-rsa or brute"
    )]
    NeedsIdeals(Algorithm),
    #[error("the search was cancelled")]
    Cancelled,
}

impl From<Cancelled> for SearchError {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}
