//! What to select.

use std::time::Duration;

use clap::Args;
use kmac_proto::v1::goal::Size;
use kmac_proto::{message, v1};

use super::launch::LaunchArgs;
use super::values::{self, List, flatten};

#[derive(Args)]
pub(crate) struct SizeArgs {
    /// How many candidates to pick
    #[arg(short, value_name = "N", group = "size", value_parser = values::k)]
    #[arg(allow_negative_numbers = true)]
    k: Option<u32>,
    /// In place of -k: the shortest greedy lineup that reaches this share of the customers, such as
    /// 80%
    #[arg(long, value_name = "SHARE", group = "size", value_parser = values::share)]
    #[arg(conflicts_with = "k")]
    target_reach: Option<f64>,
    /// Candidates that must be picked
    #[arg(long, value_name = "ID,ID", value_parser = values::list, requires = "size")]
    #[arg(help_heading = "Lineup")]
    include: Vec<List>,
}

#[derive(Args)]
pub(crate) struct ProofArgs {
    /// Candidates that must not be picked
    #[arg(long, value_name = "ID,ID", value_parser = values::list, requires = "size")]
    #[arg(help_heading = "Lineup")]
    exclude: Vec<List>,
    /// Search on from the greedy lineup until the best one is proved. On a hard market, set
    /// --time-limit
    #[arg(long, requires = "size", help_heading = "Lineup")]
    exact: bool,
    /// End the exact search after this many seconds, with the best lineup found and the gap left
    #[arg(long, value_name = "SECONDS", value_parser = values::duration, requires = "exact")]
    #[arg(help_heading = "Lineup")]
    time_limit: Option<Duration>,
    /// The memory for sets beyond the market's. The exact search ends rather than take more
    /// [default: 1GB]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes, requires = "size")]
    #[arg(help_heading = "Lineup")]
    memory_limit: Option<u64>,
    /// Spend this many times the default work on tightening the upper bound
    #[arg(long, value_name = "N", requires = "size", help_heading = "Lineup")]
    bound_effort: Option<u32>,
}

impl SizeArgs {
    /// The goal, if a size or a budget was given.
    pub(crate) fn goal(&self, proof: &ProofArgs, launch: &LaunchArgs) -> Option<v1::Goal> {
        let size = self
            .k
            .map(Size::K)
            .or(self.target_reach.map(Size::TargetReach));
        (size.is_some() || launch.has_budget()).then(|| proof.goal(size, &self.include, launch))
    }
}

impl ProofArgs {
    pub(crate) fn goal(
        &self,
        size: Option<Size>,
        include: &[List],
        launch: &LaunchArgs,
    ) -> v1::Goal {
        let mut goal = message!(v1::Goal {
            size,
            include: flatten(include),
            exclude: flatten(&self.exclude),
            exact: self.exact,
            time_limit: self.time_limit.and_then(|limit| limit.try_into().ok()),
            memory_limit: self.memory_limit.unwrap_or_default(),
            bound_effort: self.bound_effort,
        });
        launch.add_to_goal(&mut goal);
        goal
    }
}
