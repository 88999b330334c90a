//! Chooses a lineup for any objective, and says what launching it would change.
//!
//! Reach and new reach use the engine's selection over influence sets. Buyers and profit use its
//! `Launch`. Picks that were chosen for anything but today's reach are then evaluated for reach as
//! well, so that every lineup has the same figures.

use std::cmp::Reverse;

use kmac_engine::{
    Account, Decimal, GainSource, InfluenceSet, Launch, SearchError, SetSource, Size, Unserved,
    select_from,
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
use crate::scenario::Stack;
use crate::terms::{Ours, Terms};
use crate::{sales, scale};

/// Our products' sets are found this many at a time, which bounds their memory.
const OWN_PER_SEARCH: usize = 1024;

impl Job {
    /// Like [`solve`](Self::solve), but the passes over all candidates are done by `sets` and
    /// `gains`, such as on a cluster. The job's own market is still used for the launch's account,
    /// and for an exact search for buyers or profit.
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

    /// The engine's error, with ids in place of rows.
    pub(crate) fn refuse(&self, error: SearchError) -> JobError {
        match error {
            SearchError::Select(error) => in_ids(error, self.candidates().ids()),
            other => other.into(),
        }
    }
}

/// What the steps of one decision share.
pub(crate) struct Decider<'a> {
    pub(crate) job: &'a Job,
    pub(crate) terms: &'a Terms<'a>,
    pub(crate) sets: &'a dyn SetSource,
    /// If this is `None`, gains are computed in this process.
    pub(crate) gains: Option<&'a dyn GainSource>,
    pub(crate) run: &'a Run,
    pub(crate) tracker: &'a Tracker,
}

/// Picks that were chosen for anything but today's reach, with their bound.
struct Chosen {
    rows: Vec<u32>,
    /// Their mean over the scenarios, if they were chosen for that.
    mean: Option<f64>,
    upper_bound: Option<f64>,
    is_optimal: bool,
    cutoff: v1::Cutoff,
}

impl Decider<'_> {
    /// Chooses the lineup, and adds everything else that the goal asks for.
    pub(crate) fn decide(&self, goal: &Goal) -> Result<Lineup, JobError> {
        let Self {
            job,
            terms,
            run,
            tracker,
            ..
        } = *self;
        let mut lineup = if goal.across_scenarios {
            self.across_scenarios(goal)?
        } else {
            self.lineup()?
        };
        self.add_details(&mut lineup, goal)?;
        let rows = describe::rows(&lineup);
        if goal.validate && !goal.across_scenarios {
            let customers = job.market().customer_ids().len();
            lineup.validation = Some(self.validate(&rows, goal.seed, customers, 1.0)?);
        }
        let value = lineup.value();
        if let Some(estimate) = lineup
            .validation
            .as_mut()
            .and_then(|all| all.value.as_mut())
        {
            // The validation summed this in doubles, so use the lineup's exact figure.
            estimate.in_sample = value;
        }
        lineup.price_risks = job.price_risks(&rows, terms.objective, run)?;
        let held = terms.compared.as_ref().unwrap_or(&rows);
        lineup.retirements = job.retirements(held, goal.compare.is_some(), run)?;
        if goal.compare.is_some() {
            lineup.comparison = Some(job.compare(held, &lineup, (goal, terms), run, tracker)?);
        }
        lineup.market_size = goal.market_size;
        scale::to_market(&mut lineup);
        Ok(lineup)
    }

    /// The picks in today's market, and what they achieve.
    pub(crate) fn lineup(&self) -> Result<Lineup, JobError> {
        let objective = self.terms.objective;
        match &self.terms.ours {
            Some(ours) if objective.is_sales() => self.describe(self.choose_for_sales(ours)?),
            Some(ours) if objective == Objective::NewReach => {
                self.describe(self.choose_for_new_reach(ours)?)
            }
            _ => self.for_reach(),
        }
    }

    /// The picks with the best mean. Only the objective and the validation are about that mean.
    fn across_scenarios(&self, goal: &Goal) -> Result<Lineup, JobError> {
        let stack = Stack::new(self.job)?;
        let respondents = self.job.market().customer_ids().len();
        let (stacked, validation) =
            stack.with_decider(goal, self.run, self.tracker, |decider| {
                let lineup = decider.lineup()?;
                let rows = describe::rows(&lineup);
                let validate =
                    || decider.validate(&rows, goal.seed, respondents, stack.total_weight);
                Ok((lineup, goal.validate.then(validate).transpose()?))
            })?;
        let (bound, is_optimal) = match &stacked.objective {
            Some(attained) => (attained.upper_bound, attained.optimal),
            None => (Some(stacked.upper_bound), stacked.optimal),
        };
        let mean = |sum: f64| scale::tidy(sum / stack.total_weight);
        let mut lineup = self.describe(Chosen {
            rows: describe::rows(&stacked),
            mean: Some(mean(stacked.value())),
            upper_bound: bound.map(mean),
            is_optimal,
            cutoff: stacked.cutoff(),
        })?;
        let rows = describe::rows(&lineup);
        lineup.comparison = Some(self.job.outcomes(&rows, self.terms, self.run)?);
        lineup.across_scenarios = true;
        lineup.validation = validation;
        if let Some(validation) = &mut lineup.validation {
            let place = |id: &str| lineup.picks.iter().position(|pick| pick.id() == id);
            validation.picks.sort_by_cached_key(|pick| place(&pick.id));
        }
        Ok(lineup)
    }

    /// Adds segments, labels and costs.
    fn add_details(&self, lineup: &mut Lineup, goal: &Goal) -> Result<(), JobError> {
        let terms = self.terms;
        let rows = describe::rows(lineup);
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
        Ok(())
    }

    fn for_reach(&self) -> Result<Lineup, JobError> {
        let mut lineup = self.select(&self.terms.goal)?;
        if let Some(ours) = &self.terms.ours {
            let account = self.account(ours, &describe::rows(&lineup))?;
            sales::add_account(&mut lineup, &account, ours, self.job);
            lineup.objective = Some(message!(Attainment {
                objective: Objective::Reach.into(),
                value: lineup.reach,
                upper_bound: Some(lineup.upper_bound),
                optimal: lineup.optimal,
            }));
        }
        Ok(lineup)
    }

    /// The lineup of picks that were chosen for anything but today's reach.
    fn describe(&self, mut chosen: Chosen) -> Result<Lineup, JobError> {
        let objective = self.terms.objective;
        let ours = self.terms.ours.as_ref();
        let mut account = ours
            .map(|ours| self.account(ours, &chosen.rows))
            .transpose()?;
        if let Some(account) = account.as_mut().filter(|_| objective.is_sales()) {
            let mut picks = Vec::from_iter(chosen.rows.into_iter().zip(account.picks.drain(..)));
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
            // A lineup with fewer than k picks is still compared with the bound for k picks.
            let for_reach = self.select(&self.terms.goal.clone().with_exact(false))?;
            lineup.upper_bound = for_reach.upper_bound;
            lineup.optimal = lineup.reach == lineup.upper_bound;
        }
        lineup.set_cutoff(chosen.cutoff);
        let mut value = lineup.reach;
        if let Some((ours, account)) = ours.zip(account) {
            sales::add_account(&mut lineup, &account, ours, self.job);
            value = match objective {
                Objective::Profit => account.whole.profit_after.to_f64(),
                Objective::Buyers => account.whole.buyers_after.to_f64(),
                Objective::NewReach => account.whole.new_reach.to_f64(),
                _ => value,
            };
            for (pick, sold) in lineup.picks.iter_mut().zip(&account.picks) {
                if objective.is_sales() {
                    pick.respondent_count = pick.respondent_count.min(Some(sold.customers as u32));
                }
            }
        }
        let value = chosen.mean.unwrap_or(value);
        lineup.objective = Some(message!(Attainment {
            objective: objective.max(Objective::Reach).into(),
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

    /// The customers whom our products reach today.
    pub(crate) fn served(&self, ours: &Ours) -> Result<InfluenceSet, JobError> {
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
        Ok(served)
    }

    fn choose_for_new_reach(&self, ours: &Ours) -> Result<Chosen, JobError> {
        let served = self.served(ours)?;
        let weights = self.job.market().weights();
        let unserved = Unserved::new(self.sets, &served, weights.customers());
        let lineup = self.select_from(&unserved, &self.terms.goal)?;
        let bound = lineup
            .upper_bound
            .min(weights.total() - weights.sum(&served));
        Ok(Chosen {
            rows: lineup.picks.iter().map(|pick| pick.candidate).collect(),
            mean: None,
            upper_bound: Some(amount(weights, bound)),
            is_optimal: bound == lineup.reach,
            cutoff: describe::cutoff(lineup.cutoff.filter(|_| bound > lineup.reach)),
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
        let decision = decision.map_err(|error| self.job.refuse(error))?;
        Ok(Chosen {
            rows: decision.rows,
            mean: None,
            upper_bound: decision.upper_bound.map(Decimal::to_f64),
            is_optimal: decision.is_optimal,
            cutoff: describe::cutoff(decision.cutoff),
        })
    }

    fn account(&self, ours: &Ours, rows: &[u32]) -> Result<Account, JobError> {
        let segments = self
            .terms
            .segments
            .as_ref()
            .map(|all| all.numbers.as_slice());
        self.job.account(ours, rows, segments, self.run)
    }

    /// The sets of these rows, which may be in any order.
    pub(crate) fn sets_of(&self, rows: &[u32]) -> Result<Vec<InfluenceSet>, JobError> {
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let mut ascending = rows.to_vec();
        ascending.sort_unstable();
        let sets = self.sets.sets(&ascending);
        let mut sets = sets.map_err(|error| self.job.refuse(error.into()))?;
        let take = |&row: &u32| std::mem::take(&mut sets[ascending.partition_point(|&r| r < row)]);
        Ok(rows.iter().map(take).collect())
    }
}
