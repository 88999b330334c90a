//! Selection from sets that were found elsewhere.

use std::fmt;

use kmac_engine::{Attribute, SetSource, Table, Weights, select_from};
use kmac_proto::v1::{Goal, Lineup};

use crate::describe;
use crate::error::{GoalError, JobError};
use crate::goal::{in_ids, in_rows};
use crate::progress::Phase;
use crate::run::Run;

/// Candidates whose sets can be asked for: all that selection needs, without the market itself.
#[derive(Clone, Copy)]
pub struct Searched<'a> {
    attributes: &'a [Attribute],
    weights: &'a Weights,
    candidates: &'a Table,
    source: &'a dyn SetSource,
}

impl<'a> Searched<'a> {
    /// `source` has a set for each candidate, of customers that `weights` has.
    pub fn new(
        attributes: &'a [Attribute],
        weights: &'a Weights,
        candidates: &'a Table,
        source: &'a dyn SetSource,
    ) -> Self {
        Self {
            attributes,
            weights,
            candidates,
            source,
        }
    }

    /// Chooses the lineup that a [plain](Goal::is_plain) goal asks for. Any other needs
    /// [`Job::select`](crate::Job::select).
    pub fn select(&self, goal: &Goal, run: &Run) -> Result<Lineup, JobError> {
        if !goal.is_plain() {
            return Err(GoalError::NeedsMarket.into());
        }
        let tracker = &run.begin(Phase::Select, self.candidates.len());
        let Self {
            attributes,
            weights,
            candidates,
            source,
        } = *self;
        let ids = candidates.ids();
        let goal = in_rows(goal, ids)?;
        let lineup = select_from(source, weights, &goal, &run.select_options(tracker))
            .map_err(|error| in_ids(error, ids))?;
        Ok(describe::lineup(
            &lineup, &goal, attributes, weights, candidates,
        ))
    }
}

impl fmt::Debug for Searched<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Searched")
            .field("attributes", &self.attributes)
            .field("candidates", &self.candidates.len())
            .finish_non_exhaustive()
    }
}
