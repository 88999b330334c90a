//! Whom to blame for a task without a result.

use kmac_engine::SearchError;

/// Why a task has no result.
pub(crate) enum Fault {
    Stopped,
    /// Another worker would fail too.
    Task(String),
    /// Another worker may well succeed.
    Worker(String),
}

impl Fault {
    pub(crate) fn task(reason: impl ToString) -> Self {
        Self::Task(reason.to_string())
    }

    pub(crate) fn worker(reason: impl ToString) -> Self {
        Self::Worker(reason.to_string())
    }
}

impl From<SearchError> for Fault {
    fn from(error: SearchError) -> Self {
        if error == SearchError::Cancelled {
            Self::Stopped
        } else {
            Self::task(error)
        }
    }
}
