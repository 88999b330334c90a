//! Why a job gave no answer.

use kmac_engine::{MarketError, SearchError, SelectError};
use kmac_input::InputError;

/// Why a job gave no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum JobError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Market(#[from] MarketError),
    #[error(transparent)]
    Goal(#[from] GoalError),
    /// The algorithm cannot answer this question.
    #[error(transparent)]
    Algorithm(SearchError),
    #[error("no product has the id {0:?}")]
    UnknownProduct(String),
    #[error("no customer has the id {0:?}")]
    UnknownCustomer(String),
    #[error("no candidate has the id {0:?}")]
    UnknownCandidate(String),
    #[error("no product has {text:?} in the column {column:?}")]
    NoProductMatches { column: String, text: String },
    #[error("the job was cancelled")]
    Cancelled,
}

/// Why no lineup meets a goal.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum GoalError {
    #[error("set k, target_reach or evaluate")]
    NoSize,
    #[error("a time limit needs exact, and cannot be negative")]
    BadTimeLimit,
    #[error("no candidate has the id {0:?}")]
    UnknownIncluded(String),
    #[error("no candidate has the id {0:?}")]
    UnknownExcluded(String),
    #[error("the candidate {0:?} is both included and excluded")]
    IncludedAndExcluded(String),
    #[error("the candidate {0:?} is named twice")]
    IncludedTwice(String),
    /// The size is out of range, or out of reach.
    #[error(transparent)]
    Size(SelectError),
}

impl GoalError {
    /// The path of the field at fault, in a request that holds the goal as `goal`.
    pub fn field(&self) -> &'static str {
        match self {
            Self::NoSize => "goal",
            Self::BadTimeLimit => "goal.time_limit",
            Self::UnknownIncluded(_) | Self::IncludedTwice(_) => "goal.include",
            Self::UnknownExcluded(_) | Self::IncludedAndExcluded(_) => "goal.exclude",
            Self::Size(SelectError::TargetOutOfRange | SelectError::Unreachable { .. }) => {
                "goal.target_reach"
            }
            Self::Size(_) => "goal.k",
        }
    }
}

impl From<SearchError> for JobError {
    fn from(error: SearchError) -> Self {
        match error {
            SearchError::Cancelled => Self::Cancelled,
            SearchError::Market(error) => Self::Market(error),
            other => Self::Algorithm(other),
        }
    }
}
