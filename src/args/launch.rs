//! What a launch decision takes into account.

use clap::{Args, ValueEnum};
use kmac_input::ReadOptions;
use kmac_proto::v1;

use super::values::{self, List, flatten};

#[derive(Args)]
pub(crate) struct LaunchArgs {
    /// Our products on the market are those with this text in this column. Repeat it for more
    #[arg(long, value_name = "COLUMN=TEXT", value_parser = own)]
    #[arg(help_heading = "Launch")]
    own: Vec<(String, String)>,
    /// What a buyer earns us, for each candidate and each of our products. It may be negative
    #[arg(long, value_name = "NAME")]
    #[arg(help_heading = "Launch")]
    margin_column: Option<String>,
    /// What to maximize. For buyers and profit, k is an upper limit [default: reach]
    #[arg(long, value_name = "NAME", requires = "size")]
    #[arg(help_heading = "Launch")]
    objective: Option<Objective>,
    /// What it costs to launch each candidate. It limits the picks, and is not taken off the profit
    #[arg(long, value_name = "NAME", requires = "budget")]
    #[arg(help_heading = "Launch")]
    cost_column: Option<String>,
    /// The most that the picks may cost together, with or without -k
    #[arg(long, value_name = "AMOUNT", group = "size", requires = "cost_column")]
    #[arg(value_parser = values::budget, allow_negative_numbers = true, help_heading = "Launch")]
    budget: Option<f64>,
    /// At most one pick for each value of this column, or each combination of these columns
    #[arg(long, value_name = "COLUMN", value_parser = values::list, requires = "size")]
    #[arg(help_heading = "Launch")]
    one_per: Vec<List>,
    /// Break the result down by this column of the customers
    #[arg(long, value_name = "COLUMN")]
    #[arg(help_heading = "Launch")]
    by: Option<String>,
    /// Show the names in this column, which need not be unique
    #[arg(long, value_name = "NAME")]
    #[arg(help_heading = "Launch")]
    label_column: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Objective {
    /// The customers who would consider a pick
    Reach,
    /// Those of them whom none of our products reaches today
    NewReach,
    /// The buyers of all of ours, if customers choose evenly among what they would consider
    Buyers,
    /// Those buyers times their margins
    Profit,
}

fn own(text: &str) -> Result<(String, String), String> {
    values::pair(text).map_err(|_| "write a column and a text, as in brand=Norda".into())
}

impl LaunchArgs {
    /// Has the columns read that these flags name.
    pub(crate) fn add_to_options(&self, options: &mut ReadOptions) {
        options.own.clone_from(&self.own);
        options.margin_column.clone_from(&self.margin_column);
        options.cost_column.clone_from(&self.cost_column);
        options.group_columns = flatten(&self.one_per);
        options.segment_column.clone_from(&self.by);
        options.label_column.clone_from(&self.label_column);
    }

    pub(super) fn has_budget(&self) -> bool {
        self.budget.is_some()
    }

    pub(super) fn add_to_goal(&self, goal: &mut v1::Goal) {
        goal.set_objective(match self.objective {
            None => v1::Objective::Unspecified,
            Some(Objective::Reach) => v1::Objective::Reach,
            Some(Objective::NewReach) => v1::Objective::NewReach,
            Some(Objective::Buyers) => v1::Objective::Buyers,
            Some(Objective::Profit) => v1::Objective::Profit,
        });
        goal.cost_column = self.cost_column.clone().unwrap_or_default();
        goal.budget = self.budget;
        goal.one_per = flatten(&self.one_per);
    }
}
