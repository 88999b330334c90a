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
use crate::terms::Terms;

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

/// The result of some work with a [`Decider`], and its costs.
pub(crate) struct Decided<T> {
    pub(crate) outcome: T,
    /// Every candidate's set, if the sets were kept.
    sets: Option<Vec<InfluenceSet>>,
    costs: Costs,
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
        let Decided {
            outcome,
            sets,
            costs,
        } = self.with_decider(&terms, run, |decider| decider.decide(goal))?;
        Ok(Solution {
            lineup: outcome,
            costs,
            goal: goal.clone(),
            sets,
        })
    }

    /// Runs `work` with a source of the candidates' sets. If the sets can be held, they are all
    /// found first. Otherwise the source searches for whatever `work` asks.
    pub(crate) fn with_decider<T>(
        &self,
        terms: &Terms,
        run: &Run,
        work: impl FnOnce(&Decider) -> Result<T, JobError>,
    ) -> Result<Decided<T>, JobError> {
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
            work(&Decider {
                job: self,
                terms,
                sets,
                gains: None,
                run,
                tracker,
            })
        };
        let (outcome, sets) = if holds_sets {
            let sets = self.find_sets(run, &tracker, &mut costs)?;
            let stored = StoredSets::new(&sets, self.market().weights());
            (
                decide(&stored, &run.begin(Phase::Select, sets.len()))?,
                Some(sets),
            )
        } else {
            let passes = Passes::new(self, run, &tracker)?;
            let outcome = decide(&passes, &tracker)?;
            passes.add_to(&mut costs);
            (outcome, None)
        };
        costs.select = began.elapsed().saturating_sub(costs.search);
        Ok(Decided {
            outcome,
            sets,
            costs,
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
        costs.set_method(None, run.search_options());
        let attributes = market.attributes();
        let mut lineup =
            describe::lineup(&lineup, &resolved, attributes, market.weights(), candidates);
        lineup.price_risks = self.price_risks(&describe::rows(&lineup), goal.objective(), run)?;
        Ok(Solution {
            lineup,
            costs,
            goal: goal.clone(),
            sets: None,
        })
    }
}
