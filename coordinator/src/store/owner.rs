//! Whose a job or a market is.

use std::sync::Arc;

/// A team's name. The operator's is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Owner(Arc<str>);

impl Owner {
    pub(crate) fn named(name: &str) -> Self {
        Self(name.into())
    }

    pub(crate) fn name(&self) -> &str {
        &self.0
    }

    pub(crate) fn is_operator(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it may read and change what is `other`'s.
    pub(crate) fn sees(&self, other: &Self) -> bool {
        self.is_operator() || self == other
    }

    /// A request id as it is stored, so that each team has its own.
    pub(super) fn request_key(&self, request_id: &str) -> String {
        if self.is_operator() || request_id.is_empty() {
            return request_id.to_owned();
        }
        // Longer than any request id, and so none of the operator's.
        format!("{:<128} {request_id}", self.0)
    }
}
