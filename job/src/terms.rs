//! Checks a goal and a job's details, and converts them to the engine's types.

use std::collections::HashMap;

use kmac_engine::{
    Categories, Cells, Column, Constraints, Decimal, Launch, Margins, SelectError, Size, Table,
};
use kmac_proto::FieldError;
use kmac_proto::v1::{Details, Goal, Objective, Texts};

use crate::error::{GoalError, JobError};
use crate::goal::{in_ids, in_rows, rows};
use crate::job::Job;
use crate::scenario::Stack;
use crate::segments::Segments;

/// A checked goal, with the details that it refers to resolved to rows and columns.
pub(crate) struct Terms<'a> {
    pub(crate) goal: kmac_engine::Goal,
    pub(crate) objective: Objective,
    pub(crate) costs: Option<Column>,
    pub(crate) labels: Option<&'a Texts>,
    pub(crate) segments: Option<Segments>,
    /// `None` if the job has no own products, margins or objective.
    pub(crate) ours: Option<Ours>,
    /// The rows of the lineup to compare, if the goal names one.
    pub(crate) compared: Option<Vec<u32>>,
}

/// Our products, and what they and the candidates earn.
pub(crate) struct Ours {
    /// The rows of our products, in the order of `Details::own_ids`.
    pub(crate) rows: Vec<u32>,
    pub(crate) buyers: Margins,
    pub(crate) profit: Option<Margins>,
}

impl Ours {
    /// The margins that an objective of buyers or profit sums.
    pub(crate) fn margins_for(&self, objective: Objective) -> &Margins {
        let profit = self.profit.as_ref();
        let wanted = profit.filter(|_| objective == Objective::Profit);
        wanted.unwrap_or(&self.buyers)
    }
}

impl Job {
    /// The largest market that buyers and profit can be scaled to.
    pub const MAX_MARKET_SIZE: f64 = 1e15;

    /// Checks a goal and the details, as far as is possible without a search.
    pub fn check(&self, goal: &Goal) -> Result<(), JobError> {
        self.terms(goal).map(drop)
    }

    pub(crate) fn terms(&self, goal: &Goal) -> Result<Terms<'_>, JobError> {
        let candidates = self.candidates();
        let details = self.details();
        let objective = Objective::try_from(goal.objective)
            .map_err(|error| FieldError::new("goal.objective", error))?;
        let mut terms = Terms {
            goal: in_rows(goal, candidates.ids())?,
            objective,
            costs: None,
            labels: None,
            segments: None,
            ours: self.ours(objective)?,
            compared: self.compared(goal)?,
        };
        self.check_study(goal)?;
        if goal.compare.is_some() {
            // Today's market and each scenario have a search of their own, and share the time
            // limit.
            let searches = 1 + details.scenarios.len() as u32;
            terms.goal.time_limit = terms.goal.time_limit.map(|limit| limit / searches);
        }
        let refuse = |error| in_ids(error, candidates.ids());
        let mut constraints = Constraints::default();
        if goal.budget.is_some() == goal.cost_column.is_empty() {
            return Err(GoalError::HalfABudget.into());
        }
        if let Some(budget) = goal.budget {
            let costs = self.amounts(&goal.cost_column, "goal.cost_column")?;
            let budget = Decimal::from_f64(budget).map_err(|_| refuse(SelectError::BadBudget))?;
            constraints = constraints.with_budget(&costs, budget).map_err(refuse)?;
            terms.costs = Some(costs);
        }
        if !goal.one_per.is_empty() {
            constraints = constraints.with_groups(self.groups(&goal.one_per)?);
        }
        terms.goal.constraints = constraints;
        terms.goal.check(candidates.len()).map_err(refuse)?;
        terms.check_size(candidates.len()).map_err(refuse)?;
        if !details.label_column.is_empty() {
            terms.labels = Some(self.texts(&details.label_column, "details.label_column")?);
        }
        if let Some(texts) = &details.segments {
            let customers = self.market().customer_ids().len();
            let segments = Segments::new(texts, customers);
            terms.segments = Some(segments.map_err(|error| error.within("details.segments"))?);
        }
        Ok(terms)
    }

    fn check_study(&self, goal: &Goal) -> Result<(), JobError> {
        if goal
            .market_size
            .is_some_and(|size| !(size > 0.0 && size <= Self::MAX_MARKET_SIZE))
        {
            let message = "the market's size must be above 0, and at most a million billion";
            return Err(FieldError::new("goal.market_size", message).into());
        }
        if goal.across_scenarios {
            if goal.compare.is_some() {
                return Err(
                    FieldError::new("goal.compare", "it rules out across_scenarios").into(),
                );
            }
            Stack::check(self)?;
        }
        if goal.uses_scenarios() {
            self.check_scenarios()?;
        }
        Ok(())
    }

    fn compared(&self, goal: &Goal) -> Result<Option<Vec<u32>>, FieldError> {
        let Some(compare) = goal
            .compare
            .as_ref()
            .filter(|compare| !compare.ids.is_empty())
        else {
            return Ok(None);
        };
        let lineup = in_rows(&Goal::evaluate(&compare.ids), self.candidates().ids());
        let lineup = lineup.map_err(|error| FieldError::new("goal.compare.ids", error))?;
        Ok(Some(lineup.include))
    }

    pub(crate) fn ours(&self, objective: Objective) -> Result<Option<Ours>, JobError> {
        let details = self.details();
        let has_margins = !details.margin_column.is_empty();
        if objective == Objective::Profit && !has_margins {
            return Err(GoalError::NoMargins.into());
        }
        if objective == Objective::Unspecified && !has_margins && details.own_ids.is_empty() {
            return Ok(None);
        }
        let unknown = |id| FieldError::new("details.own_ids", JobError::UnknownProduct(id));
        let rows = rows(self.market().product_ids(), &details.own_ids).map_err(unknown)?;
        if ![0, rows.len()].contains(&details.own_labels.len()) {
            let message = "give one for each of own_ids, or none";
            return Err(FieldError::new("details.own_labels", message).into());
        }
        let buyers = Margins::equal(&rows, self.candidates().len())
            .map_err(|error| FieldError::new("details.own_ids", error))?;
        let mut profit = None;
        if has_margins {
            let field = "details.margin_column";
            let of_candidates = self.amounts(&details.margin_column, field)?;
            let margins = Margins::new(&rows, &own_margins(details)?, &of_candidates);
            profit = Some(margins.map_err(|error| FieldError::new(field, error))?);
        }
        Ok(Some(Ours {
            rows,
            buyers,
            profit,
        }))
    }

    /// The candidates' column of numbers with this name, from the details or else from the
    /// attributes. `field` is the request's field to blame in an error.
    pub(crate) fn amounts(&self, name: &str, field: &str) -> Result<Column, FieldError> {
        let candidates = self.candidates();
        let column = match (self.details().amounts(name), attribute(candidates, name)) {
            (Some(wire), _) => wire.numbers().map_err(|e| e.within("details.amounts"))?,
            (None, Some(Cells::Numbers(column))) => column.clone(),
            _ => return Err(no_column(field, name, "numbers in every row")),
        };
        if column.len() != candidates.len() {
            let message = format!("the column {name:?} must have a row for each candidate");
            return Err(FieldError::new("details.amounts", message));
        }
        Ok(column)
    }

    fn texts(&self, name: &str, field: &str) -> Result<&Texts, FieldError> {
        let texts = self.details().texts(name);
        let texts = texts.ok_or_else(|| no_column(field, name, "text"))?;
        let fits = texts.check(self.candidates().len());
        fits.map_err(|error| error.within("details.texts"))?;
        Ok(texts)
    }

    /// Each candidate's group. Candidates share a group if they have the same values in all these
    /// columns.
    fn groups(&self, names: &[String]) -> Result<Vec<u32>, FieldError> {
        let mut groups = vec![0; self.candidates().len()];
        for name in names {
            let mut numbers = HashMap::new();
            for (row, key) in self.keys(name)?.into_iter().enumerate() {
                // A candidate without a value is a group by itself.
                let alone = key.is_empty().then_some(row);
                let next = numbers.len() as u32;
                groups[row] = *numbers.entry((groups[row], key, alone)).or_insert(next);
            }
        }
        Ok(groups)
    }

    /// Each candidate's value in a column, normalized so that equal values have equal texts.
    fn keys(&self, name: &str) -> Result<Vec<String>, FieldError> {
        let rows = 0..self.candidates().len();
        Ok(match attribute(self.candidates(), name) {
            Some(Cells::Numbers(column)) => column.iter().map(|v| v.to_string()).collect(),
            Some(Cells::Categories(column)) => column.iter().map(Categories::key).collect(),
            _ => {
                let texts = self.texts(name, "goal.one_per")?;
                let key = |text: &String| match text.parse::<Decimal>() {
                    Ok(number) => number.to_string(),
                    Err(_) => Categories::key(text),
                };
                let keys = Vec::from_iter(texts.values.iter().map(key));
                rows.map(|row| keys[texts.code(row)].clone()).collect()
            }
        })
    }
}

impl Terms<'_> {
    fn check_size(&self, candidates: usize) -> Result<(), SelectError> {
        let goal = &self.goal;
        // Selection for buyers or profit stops at `Launch::MAX_PICKS` by itself. In practice, a
        // budget stops it sooner.
        let is_capped = self.objective.is_sales() || goal.constraints.has_budget();
        let picks = match goal.size {
            Size::Share(_) if self.objective.is_sales() => return Err(SelectError::TargetForValue),
            Size::Count(k) if !is_capped => k.min(candidates),
            _ => goal.include.len(),
        };
        if self.ours.is_some() && picks > Launch::MAX_PICKS {
            return Err(SelectError::TooManyPicks(Launch::MAX_PICKS));
        }
        Ok(())
    }

    /// A goal that only evaluates these rows: it finds their reach, and the bound for any allowed
    /// lineup.
    pub(crate) fn grading(&self, rows: &[u32]) -> kmac_engine::Goal {
        let mut goal = self
            .goal
            .clone()
            .with_include(rows.to_vec())
            .with_exact(false);
        goal.size = Size::Included;
        goal
    }

    pub(crate) fn is_for_reach(&self) -> bool {
        matches!(self.objective, Objective::Unspecified | Objective::Reach)
    }
}

pub(crate) fn own_margins(details: &Details) -> Result<Column, FieldError> {
    let field = "details.own_margins";
    let wanted = Categories::key(&details.margin_column);
    match &details.own_margins {
        _ if details.own_ids.is_empty() => Ok(Column::default()),
        Some(wire) if Categories::key(&wire.name) == wanted => {
            wire.numbers().map_err(|error| error.within(field))
        }
        _ => {
            let name = &details.margin_column;
            let message = format!(
                "our own products have no margins in {name:?}; name that column together with them"
            );
            Err(FieldError::new(field, message))
        }
    }
}

fn attribute<'a>(candidates: &'a Table, name: &str) -> Option<&'a Cells> {
    let wanted = Categories::key(name);
    let mut columns = candidates.all_cells();
    columns.find_map(|(other, cells)| (Categories::key(other) == wanted).then_some(cells))
}

fn no_column(field: &str, name: &str, kind: &str) -> FieldError {
    let message = format!("the job's candidates have no column {name:?} with {kind}");
    FieldError::new(field, message)
}
