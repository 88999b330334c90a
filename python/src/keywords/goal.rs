//! What to select.

use kmac::binding::{budget, bytes, duration, k, share};
use kmac_proto::message;
use kmac_proto::v1::goal::Size;
use kmac_proto::v1::{Goal, Objective};

use super::Keywords;
use crate::error::{Error, Outcome};

const OBJECTIVES: [Objective; 4] = [
    Objective::Reach,
    Objective::NewReach,
    Objective::Buyers,
    Objective::Profit,
];

impl Keywords<'_> {
    /// The goal, if a size, a lineup or a budget is given.
    pub(crate) fn goal(&self) -> Outcome<Option<Goal>> {
        let time_limit = self.parsed("time_limit", duration)?;
        let effort = |text: &str| {
            text.parse()
                .map_err(|_| "give a whole number, 0 or more".to_owned())
        };
        let mut goal = message!(Goal {
            include: self.texts("include")?,
            exclude: self.texts("exclude")?,
            exact: self.switch("exact")?,
            time_limit: time_limit.and_then(|limit| limit.try_into().ok()),
            memory_limit: self.parsed("memory_limit", bytes)?.unwrap_or_default(),
            bound_effort: self.parsed("bound_effort", effort)?,
            cost_column: self.text("cost_column")?.unwrap_or_default(),
            budget: self.parsed("budget", budget)?,
            one_per: self.texts("one_per")?,
        });
        let objectives = OBJECTIVES.map(|objective| (objective.word(), objective));
        goal.set_objective(self.choice("objective", &objectives)?.unwrap_or_default());
        let target = self.parsed("target_reach", share)?.map(Size::TargetReach);
        goal.size = self.parsed("k", k)?.map(Size::K).or(target);
        if let Some(lineup) = self.get("lineup") {
            goal.size = Some(Size::Evaluate(true));
            goal.include = lineup.texts()?;
            if goal.include.is_empty() {
                return Err(Error::usage("lineup needs at least one id"));
            }
        }
        Ok((goal.size.is_some() || goal.budget.is_some()).then_some(goal))
    }
}
