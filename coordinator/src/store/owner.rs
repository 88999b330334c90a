//! The owner of a job or a market. Whatever a caller names is looked up together with its `Owner`,
//! so that no service can forget to check access.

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

    /// Whether this owner may read and change what belongs to `other`.
    pub(crate) fn sees(&self, other: &Self) -> bool {
        self.is_operator() || self == other
    }

    /// A request id as it is stored, so that each team has its own.
    pub(super) fn request_key(&self, request_id: &str) -> String {
        if self.is_operator() || request_id.is_empty() {
            return request_id.to_owned();
        }
        // The padding makes the key longer than any request id, so it cannot equal a key of the
        // operator's.
        format!("{:<128} {request_id}", self.0)
    }
}
