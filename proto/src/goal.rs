//! Goals and lineups without the ceremony of optional message fields.

use std::time::Duration;

use crate::v1::goal::Size;
use crate::v1::{Goal, Pick};

impl Goal {
    /// The `k` candidates that together reach the most.
    pub fn top(k: u32) -> Self {
        Self::of_size(Size::K(k))
    }

    /// The shortest greedy lineup that reaches this share of the customers, above 0 and at most 1.
    pub fn target_reach(share: f64) -> Self {
        Self::of_size(Size::TargetReach(share))
    }

    /// Just these candidates, scored against the best lineup of their number.
    pub fn evaluate(ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::of_size(Size::Evaluate(true)).with_include(ids)
    }

    fn of_size(size: Size) -> Self {
        Self {
            size: Some(size),
            ..Self::default()
        }
    }

    /// Picks these candidates first, in this order.
    #[must_use]
    pub fn with_include(mut self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.include = ids.into_iter().map(Into::into).collect();
        self
    }

    /// Never picks these candidates.
    #[must_use]
    pub fn with_exclude(mut self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.exclude = ids.into_iter().map(Into::into).collect();
        self
    }

    /// Searches on from the greedy lineup until the best one is proved.
    #[must_use]
    pub fn with_exact(mut self, exact: bool) -> Self {
        self.exact = exact;
        self
    }

    /// Ends the exact search after this long. A span too long to send is no limit.
    #[must_use]
    pub fn with_time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = limit.try_into().ok();
        self
    }

    /// Ends the exact search rather than let it take more than about this many bytes.
    #[must_use]
    pub fn with_memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// Multiplies the work spent on the upper bound.
    #[must_use]
    pub fn with_bound_effort(mut self, effort: u32) -> Self {
        self.bound_effort = Some(effort);
        self
    }
}

impl Pick {
    /// The candidate's id.
    pub fn id(&self) -> &str {
        self.candidate.as_ref().map_or("", |item| &item.id)
    }
}
