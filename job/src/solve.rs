//! Which candidates reach the most customers together?

use std::time::Instant;

use kmac_engine::{Algorithm, InfluenceSet, SearchError, SetSource, StoredSets};
use kmac_proto::v1::{Goal, Lineup};

use crate::costs::Costs;
use crate::decide::Decider;
use crate::describe;
use crate::error::JobError;
use crate::goal::{in_ids, in_rows};
use crate::job::Job;
use crate::passes::Passes;
use crate::progress::{Phase, Tracker};
use crate::run::Run;

/// A lineup, with what a [report](Job::report) needs to know of how it was chosen.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The picks, what they reach, and the bound on any other lineup.
    pub lineup: Lineup,
    /// What finding it took.
    pub costs: Costs,
    pub(crate) goal: Goal,
    sets: Option<Vec<InfluenceSet>>,
}

impl Solution {
    /// A lineup that was [selected](Job::select) for this goal. A report finds the sets that
    /// it needs, unless they are all given.
    pub fn new(goal: Goal, lineup: Lineup, sets: Option<Vec<InfluenceSet>>) -> Self {
        Self {
            lineup,
            costs: Costs::default(),
            goal,
            sets,
        }
    }

    /// Every candidate's influence set, unless they were too large to keep or the algorithm was
    /// BB-RSA.
    pub fn sets(&self) -> Option<&[InfluenceSet]> {
        self.sets.as_deref()
    }
}

impl Job {
    /// Chooses the lineup that a goal asks for, or with [`Goal::evaluate`] scores a given one.
    ///
    /// If the sets are too large to hold, the default algorithm searches again for what each step
    /// needs.
    pub fn solve(&self, goal: &Goal, run: &Run) -> Result<Solution, JobError> {
        let terms = self.terms(goal)?;
        if run.search_options().algorithm == Algorithm::BbRsa {
            if !goal.is_plain() || !self.details().is_plain() {
                return Err(SearchError::NeedsEverySet.into());
            }
            return self.branch_and_bound(goal, run);
        }
        let options = run.search_options();
        let mut costs = self.build_index(run)?;
        let began = Instant::now();
        let tracker = run.begin(Phase::Search, self.candidates().len());
        let holds_sets = options.algorithm != Algorithm::BatchRsa
            || self
                .index()
                .should_keep_sets(self.candidates(), &terms.goal, options)?;
        costs.search = began.elapsed();

        let decide = |sets: &dyn SetSource, tracker: &Tracker| {
            let decider = Decider {
                job: self,
                terms: &terms,
                sets,
                gains: None,
                run,
                tracker,
            };
            decider.decide(goal)
        };
        let mut solution = if holds_sets {
            let sets = self.find_sets(run, &tracker, &mut costs)?;
            let stored = StoredSets::new(&sets, self.market().weights());
            let lineup = decide(&stored, &run.begin(Phase::Select, sets.len()))?;
            Solution::new(goal.clone(), lineup, Some(sets))
        } else {
            let passes = Passes::new(self, run, &tracker)?;
            let lineup = decide(&passes, &tracker)?;
            passes.add_to(&mut costs);
            Solution::new(goal.clone(), lineup, None)
        };
        costs.select = began.elapsed().saturating_sub(costs.search);
        solution.costs = costs;
        Ok(solution)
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
        costs.set_method(None, run.search_options());
        let attributes = market.attributes();
        Ok(Solution {
            lineup: describe::lineup(&lineup, &resolved, attributes, market.weights(), candidates),
            costs,
            goal: goal.clone(),
            sets: None,
        })
    }
}
