//! Converts the ids in a goal to rows, and the rows in the engine's errors back to ids.

use kmac_engine::{Decimal, Ids, SelectError, Size};
use kmac_proto::v1::{Goal, goal};

use crate::error::{GoalError, JobError};

/// Checks a goal as far as is possible without influence sets, so that it fails before a long
/// search. [`Job::check`](crate::Job::check) also checks its objective and constraints.
pub fn check_goal(goal: &Goal, candidates: &Ids) -> Result<(), JobError> {
    in_rows(goal, candidates).map(drop)
}

/// The engine's form of a goal, checked.
pub(crate) fn in_rows(goal: &Goal, candidates: &Ids) -> Result<kmac_engine::Goal, JobError> {
    let mut resolved = kmac_engine::Goal::new(size(goal)?);
    resolved.include = rows(candidates, &goal.include).map_err(GoalError::UnknownIncluded)?;
    resolved.exclude = rows(candidates, &goal.exclude).map_err(GoalError::UnknownExcluded)?;
    resolved.exact = goal.exact;
    resolved.time_limit = match goal.time_limit.map(TryInto::try_into) {
        Some(Ok(limit)) if goal.exact => Some(limit),
        Some(_) => return Err(GoalError::BadTimeLimit.into()),
        None => None,
    };
    if let Some(effort) = goal.bound_effort {
        resolved.bound_effort = effort;
    }
    if goal.memory_limit > 0 {
        resolved.memory_limit = goal.memory_limit;
    }
    match resolved.check(candidates.len()) {
        Ok(()) => Ok(resolved),
        Err(error) => Err(in_ids(error, candidates)),
    }
}

fn size(goal: &Goal) -> Result<Size, GoalError> {
    match goal.size {
        Some(goal::Size::K(k)) => Ok(Size::Count(k as usize)),
        // A share that cannot be converted, such as NaN, becomes 0. The engine refuses that as out
        // of range.
        Some(goal::Size::TargetReach(share)) => {
            Ok(Size::Share(Decimal::from_f64(share).unwrap_or_default()))
        }
        Some(goal::Size::Evaluate(true)) => Ok(Size::Included),
        None if goal.budget.is_some() => Ok(Size::Count(usize::MAX)),
        _ => match &goal.compare {
            Some(compare) if !compare.ids.is_empty() => Ok(Size::Count(compare.ids.len())),
            _ => Err(GoalError::NoSize),
        },
    }
}

/// The rows with these ids, or else the first id that no row has.
pub(crate) fn rows<S: AsRef<str>>(ids: &Ids, wanted: &[S]) -> Result<Vec<u32>, String> {
    let mut rows = Vec::with_capacity(wanted.len());
    for (row, id) in ids.positions(wanted).into_iter().zip(wanted) {
        rows.push(row.ok_or_else(|| id.as_ref().to_owned())? as u32);
    }
    Ok(rows)
}

/// A selection's error, with ids in place of rows.
pub(crate) fn in_ids(error: SelectError, candidates: &Ids) -> JobError {
    let id = |row: u32| candidates.get(row as usize).into_owned();
    match error {
        SelectError::Cancelled => JobError::Cancelled,
        SelectError::IncludedAndExcluded(row) => GoalError::IncludedAndExcluded(id(row)).into(),
        SelectError::IncludedTwice(row) => GoalError::IncludedTwice(id(row)).into(),
        SelectError::BadCost(row) => GoalError::BadCost(id(row)).into(),
        SelectError::SameGroup(first, second) => GoalError::SameGroup(id(first), id(second)).into(),
        other => GoalError::Size(other).into(),
    }
}
