//! Which candidates reach the most customers together?

use std::time::Instant;

use kmac_engine::{Algorithm, Attribute, InfluenceSet, SearchError, Table, Weights};
use kmac_proto::v1::{Goal, Lineup};

use crate::describe;
use crate::error::JobError;
use crate::goal::{check_goal, in_ids, in_rows};
use crate::influence::{Costs, Influence};
use crate::job::Job;
use crate::run::{Phase, Run};

/// A lineup, with what a [report](Job::report) needs to know of how it was chosen.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The picks, what they reach, and the bound on any other lineup.
    pub lineup: Lineup,
    /// What finding it took.
    pub costs: Costs,
    goal: Goal,
    /// BB-RSA leaves most sets unfinished, and then there are none.
    sets: Option<Vec<InfluenceSet>>,
}

impl Solution {
    /// A lineup that was [selected](Searched::select) from these sets for this goal.
    pub fn new(goal: Goal, lineup: Lineup, sets: Vec<InfluenceSet>) -> Self {
        Self {
            lineup,
            costs: Costs::default(),
            goal,
            sets: Some(sets),
        }
    }

    /// Every candidate's influence set, unless the algorithm was BB-RSA.
    pub fn sets(&self) -> Option<&[InfluenceSet]> {
        self.sets.as_deref()
    }
}

impl Job {
    /// Chooses the lineup that a goal asks for, or with [`Goal::evaluate`] scores a given one.
    pub fn solve(&self, goal: &Goal, run: &Run) -> Result<Solution, JobError> {
        check_goal(goal, self.candidates().ids())?;
        if run.search_options().algorithm == Algorithm::BbRsa {
            return self.branch_and_bound(goal, run);
        }
        let Influence { sets, mut costs } = self.influence(run)?;
        let began = Instant::now();
        let market = self.market();
        let searched = Searched::new(
            market.attributes(),
            market.weights(),
            self.candidates(),
            &sets,
        );
        let lineup = searched.select(goal, run)?;
        costs.select = began.elapsed();
        Ok(Solution {
            costs,
            ..Solution::new(goal.clone(), lineup, sets)
        })
    }

    /// BB-RSA searches and selects at once.
    fn branch_and_bound(&self, goal: &Goal, run: &Run) -> Result<Solution, JobError> {
        let market = self.market();
        let candidates = self.candidates();
        let resolved = in_rows(goal, candidates.ids())?;
        let mut costs = self.build_index(run)?;
        let began = Instant::now();
        run.begin(Phase::Search, candidates.len());
        let outcome = self
            .index()
            .branch_and_bound(candidates, &resolved, run.search_options());
        let (lineup, found) = outcome.map_err(|error| match error {
            SearchError::Select(error) => in_ids(error, candidates.ids()),
            other => other.into(),
        })?;
        costs.search = began.elapsed();
        costs.counters = found.counters;
        let attributes = market.attributes();
        Ok(Solution {
            lineup: describe::lineup(&lineup, &resolved, attributes, market.weights(), candidates),
            costs,
            goal: goal.clone(),
            sets: None,
        })
    }

    /// One of this job's solutions as a self-contained HTML page.
    pub fn report(&self, solution: &Solution, run: &Run) -> Result<String, JobError> {
        let sets = solution.sets().ok_or(SearchError::NeedsEverySet)?;
        let goal = in_rows(&solution.goal, self.candidates().ids())?;
        let page = kmac_report::render_with_cautions(
            self.market(),
            sets,
            &goal,
            &solution.lineup,
            &self.cautions(),
            run.cancel(),
        );
        if run.cancel().is_cancelled() {
            return Err(JobError::Cancelled);
        }
        Ok(page)
    }
}

/// Candidates whose sets are known: all that selection needs, without the market itself.
#[derive(Clone, Copy, Debug)]
pub struct Searched<'a> {
    attributes: &'a [Attribute],
    weights: &'a Weights,
    candidates: &'a Table,
    sets: &'a [InfluenceSet],
}

impl<'a> Searched<'a> {
    /// `sets` holds one set per candidate, of customers that `weights` has.
    pub fn new(
        attributes: &'a [Attribute],
        weights: &'a Weights,
        candidates: &'a Table,
        sets: &'a [InfluenceSet],
    ) -> Self {
        Self {
            attributes,
            weights,
            candidates,
            sets,
        }
    }

    /// Chooses the lineup that a goal asks for.
    pub fn select(&self, goal: &Goal, run: &Run) -> Result<Lineup, JobError> {
        let ids = self.candidates.ids();
        let goal = in_rows(goal, ids)?;
        run.begin(Phase::Select, ids.len());
        let lineup = kmac_engine::select(self.sets, self.weights, &goal, run.cancel())
            .map_err(|error| in_ids(error, ids))?;
        Ok(describe::lineup(
            &lineup,
            &goal,
            self.attributes,
            self.weights,
            self.candidates,
        ))
    }
}
