//! Convenient constructors and accessors for goals and lineups.

use std::time::Duration;

use crate::v1::goal::Size;
use crate::v1::{Compare, Goal, Item, Lineup, Objective, Pick};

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

    /// As many candidates as a budget allows, at the costs in this column.
    pub fn affordable(cost_column: impl Into<String>, budget: f64) -> Self {
        Self::default().with_budget(cost_column, budget)
    }

    fn of_size(size: Size) -> Self {
        Self {
            size: Some(size),
            ..Self::default()
        }
    }

    kmac_engine::setters! {
        /// Picks these candidates first, in this order.
        with_include(ids: impl IntoIterator<Item = impl Into<String>>)
            => include = ids.into_iter().map(Into::into).collect();
        /// Never picks these candidates.
        with_exclude(ids: impl IntoIterator<Item = impl Into<String>>)
            => exclude = ids.into_iter().map(Into::into).collect();
        /// Continues the search from the greedy lineup until a lineup is proved best.
        with_exact(exact: bool) => exact = exact;
        /// Ends the exact search after this long. A span too long to send is no limit.
        with_time_limit(limit: Duration) => time_limit = limit.try_into().ok();
        /// Ends the exact search rather than let it take more than about this many bytes.
        with_memory_limit(bytes: u64) => memory_limit = bytes;
        /// Multiplies the work spent on the upper bound.
        with_bound_effort(effort: u32) => bound_effort = Some(effort);
        /// Allows one pick for each combination of these columns' values.
        with_one_per(columns: impl IntoIterator<Item = impl Into<String>>)
            => one_per = columns.into_iter().map(Into::into).collect();
        /// Maximizes the weighted mean over today's market and the job's scenarios.
        with_across_scenarios(across: bool) => across_scenarios = across;
        /// Compares these candidates with each scenario's best lineup. With no ids, today's best
        /// lineup is compared.
        with_compare(ids: impl IntoIterator<Item = impl Into<String>>)
            => compare = Some(Compare { ids: ids.into_iter().map(Into::into).collect() });
        /// Also estimates what the lineup should achieve on new customers.
        with_validate(validate: bool) => validate = validate;
        /// Decides the resamples of a validation.
        with_seed(seed: u64) => seed = seed;
        /// Scales buyers and profit to a market of this size.
        with_market_size(size: f64) => market_size = Some(size);
    }

    /// Maximizes this in place of reach.
    #[must_use]
    pub fn with_objective(mut self, objective: Objective) -> Self {
        self.set_objective(objective);
        self
    }

    /// Keeps the sum of the picks' costs, which are in this column, within a budget.
    #[must_use]
    pub fn with_budget(mut self, cost_column: impl Into<String>, budget: f64) -> Self {
        self.cost_column = cost_column.into();
        self.budget = Some(budget);
        self
    }

    /// Whether it asks about the job's scenarios.
    pub fn uses_scenarios(&self) -> bool {
        self.across_scenarios || self.compare.is_some()
    }

    /// Whether it asks for scenarios, validation or a market size.
    pub fn has_study(&self) -> bool {
        self.uses_scenarios() || self.validate || self.market_size.is_some()
    }

    /// Whether it has no objective, no constraint and no study, so that sets are all that it needs.
    pub fn is_plain(&self) -> bool {
        self.objective == 0
            && self.cost_column.is_empty()
            && self.budget.is_none()
            && self.one_per.is_empty()
            && !self.has_study()
    }
}

impl Lineup {
    /// Its value in the objective that it was chosen for.
    pub fn value(&self) -> f64 {
        self.objective
            .as_ref()
            .map_or(self.reach, |attained| attained.value)
    }

    /// Whether it answers [`Goal::compare`].
    pub fn is_comparison(&self) -> bool {
        self.comparison.is_some() && !self.across_scenarios
    }
}

impl Pick {
    /// The candidate's id.
    pub fn id(&self) -> &str {
        self.candidate.as_ref().map_or("", |item| &item.id)
    }
}

impl Item {
    /// What to call it: its label, or else its id.
    pub fn name(&self) -> &str {
        if self.label.is_empty() {
            &self.id
        } else {
            &self.label
        }
    }
}

impl Objective {
    /// Its name in flags and in JSON.
    pub fn word(self) -> &'static str {
        match self {
            Self::Unspecified | Self::Reach => "reach",
            Self::NewReach => "new-reach",
            Self::Buyers => "buyers",
            Self::Profit => "profit",
        }
    }

    /// Whether it is buyers or profit, in which the picks compete with each other.
    pub fn is_sales(self) -> bool {
        matches!(self, Self::Buyers | Self::Profit)
    }
}
