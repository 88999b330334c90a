//! Chooses a lineup for any objective, and says what launching it would change.

use std::cmp::Reverse;

use kmac_engine::{
    Account, Cutoff, Decimal, GainSource, InfluenceSet, Launch, SearchError, SetSource, Size,
    Unserved, select_from,
};
use kmac_proto::v1::{Attainment, Goal, Lineup, Objective};
use kmac_proto::{message, v1};

use crate::describe::{self, amount};
use crate::error::JobError;
use crate::goal::in_ids;
use crate::job::Job;
use crate::passes::ShownGains;
use crate::progress::{Phase, Tracker};
use crate::run::Run;
use crate::sales;
use crate::terms::{Ours, Terms};

/// Our products' sets are found this many at a time, which bounds their memory.
const OWN_PER_SEARCH: usize = 1024;

impl Job {
    /// As [`solve`](Self::solve), with the passes over all candidates done elsewhere. The market
    /// here serves the account of the launch, and an exact search for buyers or profit.
    pub fn select(
        &self,
        goal: &Goal,
        sets: &dyn SetSource,
        gains: &dyn GainSource,
        run: &Run,
    ) -> Result<Lineup, JobError> {
        let decider = Decider {
            job: self,
            terms: &self.terms(goal)?,
            sets,
            gains: Some(gains),
            run,
            tracker: &run.begin(Phase::Select, self.candidates().len()),
        };
        decider.decide(goal)
    }
}

/// What the steps of one decision share.
pub(crate) struct Decider<'a> {
    pub(crate) job: &'a Job,
    pub(crate) terms: &'a Terms<'a>,
    pub(crate) sets: &'a dyn SetSource,
    /// Without one, gains are found in this process.
    pub(crate) gains: Option<&'a dyn GainSource>,
    pub(crate) run: &'a Run,
    pub(crate) tracker: &'a Tracker,
}

/// The picks for an objective other than reach, and what is proved of them.
struct Chosen {
    rows: Vec<u32>,
    upper_bound: Option<f64>,
    is_optimal: bool,
    cutoff: Option<Cutoff>,
}

impl Decider<'_> {
    pub(crate) fn decide(&self, goal: &Goal) -> Result<Lineup, JobError> {
        let terms = self.terms;
        let mut lineup = match terms.ours.as_ref().filter(|_| !terms.is_for_reach()) {
            Some(ours) => self.for_objective(ours)?,
            None => self.for_reach()?,
        };
        let rows = describe::rows(&lineup);
        if let Some(segments) = &terms.segments {
            let reach = segments.reach(&self.sets_of(&rows)?, self.job.market().weights());
            let launches = std::mem::replace(&mut lineup.segments, reach);
            for (segment, earlier) in lineup.segments.iter_mut().zip(launches) {
                segment.launch = earlier.launch;
            }
            let largest_first =
                |a: &v1::Segment, b: &v1::Segment| b.total_weight.total_cmp(&a.total_weight);
            lineup.segments.sort_by(largest_first);
            lineup.segment_column.clone_from(&segments.column);
        }
        for (pick, &row) in lineup.picks.iter_mut().zip(&rows) {
            let costs = terms.costs.as_ref();
            pick.cost = costs.map(|costs| costs.get(row as usize).to_f64());
            let replacement = pick.replacement.iter_mut().flat_map(|r| &mut r.candidate);
            for item in pick.candidate.iter_mut().chain(replacement) {
                if let Some(labels) = terms.labels {
                    item.label
                        .clone_from(&labels.values[labels.code(item.row as usize)]);
                }
            }
        }
        lineup.cost = terms.goal.constraints.cost_of(&rows).map(Decimal::to_f64);
        lineup.budget = goal.budget;
        if let Some(costs) = self.job.details().amounts(&goal.cost_column) {
            lineup.cost_unit.clone_from(&costs.unit);
        }
        if let Size::Count(k) = terms.goal.size {
            lineup.max_picks = k.try_into().unwrap_or(0);
        }
        lineup.one_per.clone_from(&goal.one_per);
        Ok(lineup)
    }

    fn for_reach(&self) -> Result<Lineup, JobError> {
        let mut lineup = self.select(&self.terms.goal)?;
        if let Some(ours) = &self.terms.ours {
            let account = self.account(ours, &describe::rows(&lineup))?;
            sales::add_account(&mut lineup, &account, ours, self.job.details());
            lineup.objective = Some(message!(Attainment {
                objective: Objective::Reach.into(),
                value: lineup.reach,
                upper_bound: Some(lineup.upper_bound),
                optimal: lineup.optimal,
            }));
        }
        Ok(lineup)
    }

    fn for_objective(&self, ours: &Ours) -> Result<Lineup, JobError> {
        let objective = self.terms.objective;
        let mut chosen = if objective.is_sales() {
            self.choose_for_sales(ours)?
        } else {
            self.choose_for_new_reach(ours)?
        };
        let mut account = self.account(ours, &chosen.rows)?;
        if objective.is_sales() {
            let mut picks = Vec::from_iter(chosen.rows.into_iter().zip(account.picks));
            picks[self.terms.goal.include.len()..].sort_by_key(|(row, pick)| {
                let is_profit = objective == Objective::Profit;
                (
                    Reverse(if is_profit { pick.profit } else { pick.buyers }),
                    *row,
                )
            });
            (chosen.rows, account.picks) = picks.into_iter().unzip();
        }
        let mut lineup = if chosen.rows.is_empty() {
            let market = self.job.market();
            describe::no_picks(market.attributes(), market.weights())
        } else {
            self.select(&self.terms.grading(&chosen.rows))?
        };
        if matches!(self.terms.goal.size, Size::Count(k) if chosen.rows.len() < k) {
            // A lineup that is short by choice is still held against the longer ones.
            let for_reach = self.select(&self.terms.goal.clone().with_exact(false))?;
            lineup.upper_bound = for_reach.upper_bound;
            lineup.optimal = lineup.reach == lineup.upper_bound;
        }
        lineup.set_cutoff(describe::cutoff(chosen.cutoff));
        sales::add_account(&mut lineup, &account, ours, self.job.details());
        let value = match objective {
            Objective::Profit => account.whole.profit_after,
            Objective::Buyers => account.whole.buyers_after,
            _ => account.whole.new_reach,
        };
        let value = value.to_f64();
        lineup.objective = Some(message!(Attainment {
            objective: objective.into(),
            value,
            upper_bound: chosen.is_optimal.then_some(value).or(chosen.upper_bound),
            optimal: chosen.is_optimal,
        }));
        Ok(lineup)
    }

    /// Selects for reach.
    fn select(&self, goal: &kmac_engine::Goal) -> Result<Lineup, JobError> {
        let market = self.job.market();
        Ok(describe::lineup(
            &self.select_from(self.sets, goal)?,
            goal,
            market.attributes(),
            market.weights(),
            self.job.candidates(),
        ))
    }

    fn select_from(
        &self,
        sets: &dyn SetSource,
        goal: &kmac_engine::Goal,
    ) -> Result<kmac_engine::Lineup, JobError> {
        let options = self.run.select_options(self.tracker);
        select_from(sets, self.job.market().weights(), goal, &options)
            .map_err(|error| in_ids(error, self.job.candidates().ids()))
    }

    fn choose_for_new_reach(&self, ours: &Ours) -> Result<Chosen, JobError> {
        let market = self.job.market();
        let mut served = InfluenceSet::new();
        for rows in ours.rows.chunks(OWN_PER_SEARCH) {
            let products = market.products_as_candidates(rows);
            for set in self
                .job
                .index()
                .influence(&products, &self.run.side_search())?
                .sets
            {
                served |= set;
            }
        }
        let weights = market.weights();
        let unserved = Unserved::new(self.sets, &served, weights.customers());
        let lineup = self.select_from(&unserved, &self.terms.goal)?;
        let bound = lineup
            .upper_bound
            .min(weights.total() - weights.sum(&served));
        Ok(Chosen {
            rows: lineup.picks.iter().map(|pick| pick.candidate).collect(),
            upper_bound: Some(amount(weights, bound)),
            is_optimal: bound == lineup.reach,
            cutoff: lineup.cutoff.filter(|_| bound > lineup.reach),
        })
    }

    fn choose_for_sales(&self, ours: &Ours) -> Result<Chosen, JobError> {
        let candidates = self.job.candidates();
        let counting = self.tracker.counting(self.run.search_options());
        let launch = Launch::new(self.job.index(), candidates, counting)?;
        let here = ShownGains {
            launch: &launch,
            tracker: self.tracker,
            candidates: candidates.len(),
        };
        let decision = launch.choose(
            ours.margins_for(self.terms.objective),
            &self.terms.goal,
            self.gains.unwrap_or(&here),
            &self.run.select_options(self.tracker),
        );
        let decision = decision.map_err(|error| self.refuse(error))?;
        Ok(Chosen {
            rows: decision.rows,
            upper_bound: decision.upper_bound.map(Decimal::to_f64),
            is_optimal: decision.is_optimal,
            cutoff: decision.cutoff,
        })
    }

    fn account(&self, ours: &Ours, rows: &[u32]) -> Result<Account, JobError> {
        let picks = self.job.candidates().select(rows);
        let margins = ours.margins_for(Objective::Profit).select(rows);
        let segments = self.terms.segments.as_ref();
        let launch = Launch::new(self.job.index(), &picks, self.run.side_search())?;
        let all = Vec::from_iter(0..rows.len() as u32);
        launch
            .account(&margins, &all, segments.map(|all| all.numbers.as_slice()))
            .map_err(|error| self.refuse(error))
    }

    /// The sets of rows in any order.
    fn sets_of(&self, rows: &[u32]) -> Result<Vec<InfluenceSet>, JobError> {
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let mut ascending = rows.to_vec();
        ascending.sort_unstable();
        let sets = self.sets.sets(&ascending);
        let mut sets = sets.map_err(|error| self.refuse(error.into()))?;
        let take = |&row: &u32| std::mem::take(&mut sets[ascending.partition_point(|&r| r < row)]);
        Ok(rows.iter().map(take).collect())
    }

    fn refuse(&self, error: SearchError) -> JobError {
        match error {
            SearchError::Select(error) => in_ids(error, self.job.candidates().ids()),
            other => other.into(),
        }
    }
}
