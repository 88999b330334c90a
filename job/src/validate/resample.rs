//! Chooses a lineup without some of the respondents, and scores a lineup on given respondents.
//!
//! A validation runs dozens of selections, so each gets only a small, fixed amount of search, even
//! if the goal is exact. No time limit applies, since a clock would make the result vary.

use kmac_engine::{
    Goal, InfluenceSet, Launch, Margins, SelectOptions, Size, Unserved, holds_all_sets, select_from,
};

use super::estimate::Sums;
use crate::decide::Decider;
use crate::describe::amount;
use crate::error::JobError;
use crate::goal::in_ids;
use crate::job::Job;

pub(super) struct Resampler<'a> {
    decider: &'a Decider<'a>,
    measure: Measure<'a>,
    goal: Goal,
    options: SelectOptions,
    /// The number of respondents. A stacked market has a copy of each for every scenario.
    respondents: usize,
    /// All copies of a respondent together weigh this many times as much as the respondent.
    total_weight: f64,
}

#[allow(clippy::large_enum_variant, reason = "a validation has one")]
enum Measure<'a> {
    /// Reach among the customers who are not `served`. For plain reach, `served` is empty.
    Reach { served: InfluenceSet },
    Sales {
        launch: Launch<'a>,
        margins: &'a Margins,
    },
}

impl<'a> Resampler<'a> {
    /// `picks` is the length of the lineup to validate.
    pub(super) fn new(
        decider: &'a Decider<'a>,
        picks: usize,
        respondents: usize,
        total_weight: f64,
    ) -> Result<Self, JobError> {
        let Decider {
            job, terms, run, ..
        } = *decider;
        let measure = match &terms.ours {
            Some(ours) if terms.objective.is_sales() => Measure::Sales {
                launch: Launch::new(job.index(), job.candidates(), run.side_search())?,
                margins: ours.margins_for(terms.objective),
            },
            Some(ours) if !terms.is_for_reach() => Measure::Reach {
                served: decider.served(ours)?,
            },
            _ => Measure::Reach {
                served: InfluenceSet::new(),
            },
        };
        let mut goal = terms.goal.clone();
        // A resample may be unable to meet a target reach, so it picks as many candidates as the
        // lineup has.
        if let Size::Share(_) = goal.size {
            goal.size = Size::Count(picks.max(1));
        }
        // Selection for buyers or profit has a bounded search even without `exact`. For reach, the
        // search is kept only if all sets are sure to fit in memory; otherwise a resample is
        // greedy.
        let candidates = job.candidates().len();
        let most_pairs = candidates as u64 * job.market().customer_ids().len() as u64;
        goal.exact &= !terms.objective.is_sales() && holds_all_sets(candidates, most_pairs);
        goal.time_limit = None;
        let mut options = SelectOptions::default().with_cancel(run.cancel().clone());
        options.is_resample = true;
        Ok(Self {
            decider,
            measure,
            goal,
            options,
            respondents,
            total_weight,
        })
    }

    /// The respondents who have any weight.
    pub(super) fn everyone(&self) -> Vec<u32> {
        let weights = self.decider.job.market().weights();
        Vec::from_iter((0..self.respondents as u32).filter(|&row| weights.units(row) > 0))
    }

    /// How many resamples to work on side by side. A large one keeps all threads busy by itself.
    pub(super) fn at_once(&self) -> usize {
        let is_sales = matches!(self.measure, Measure::Sales { .. });
        if self.respondents <= Job::SMALL_SAMPLE
            && (is_sales || self.decider.sets.stored().is_some())
        {
            rayon::current_num_threads().min(Job::RESAMPLES_AT_ONCE)
        } else {
            1
        }
    }

    /// The market's rows for these respondents: all their first copies, then all their second
    /// copies, and so on.
    fn copies(&self, respondents: &[u32]) -> Vec<u32> {
        let customers = self.decider.job.market().customer_ids().len() as u32;
        let mut rows = Vec::new();
        for first in (0..customers).step_by(self.respondents.max(1)) {
            rows.extend(respondents.iter().map(|row| first + row));
        }
        rows
    }

    pub(super) fn choose(&self, left_out: &[u32]) -> Result<Vec<u32>, JobError> {
        let job = self.decider.job;
        let left_out = InfluenceSet::from_iter(self.copies(left_out));
        match &self.measure {
            Measure::Reach { served } => {
                let weights = job.market().weights();
                let ignored = left_out | served;
                let sets = Unserved::new(self.decider.sets, &ignored, weights.customers());
                let lineup = select_from(&sets, weights, &self.goal, &self.options);
                let lineup = lineup.map_err(|error| in_ids(error, job.candidates().ids()))?;
                Ok(lineup.picks.iter().map(|pick| pick.candidate).collect())
            }
            Measure::Sales { launch, margins } => {
                let launch = launch.without(left_out);
                let decision = launch.choose(margins, &self.goal, &launch, &self.options);
                Ok(decision.map_err(|error| job.refuse(error))?.rows)
            }
        }
    }

    /// Sums the value and the gain of launching `lineup` over some respondents. A respondent's
    /// copies are averaged into one observation, since they are not independent.
    pub(super) fn score(&self, lineup: &[u32], respondents: &[u32]) -> Result<Sums, JobError> {
        let customers = self.copies(respondents);
        let with = self.worths(lineup, &customers)?;
        let without = self.worths(&[], &customers)?;
        let weights = self.decider.job.market().weights();
        let mut sums = Sums::default();
        for first in 0..respondents.len() {
            let [mut weight, mut value, mut gain] = [0.0; 3];
            for copy in (first..customers.len()).step_by(respondents.len()) {
                let share = amount(weights, weights.units(customers[copy])) / self.total_weight;
                weight += share;
                value += share * with[copy];
                gain += share * (with[copy] - without[copy]);
            }
            sums.add_respondent(weight, [value, gain]);
        }
        Ok(sums)
    }

    /// Each customer's contribution to the objective after the launch, per unit of weight.
    fn worths(&self, lineup: &[u32], customers: &[u32]) -> Result<Vec<f64>, JobError> {
        match &self.measure {
            Measure::Reach { served } => {
                let mut reached = InfluenceSet::new();
                for set in self.decider.sets_of(lineup)? {
                    reached |= set;
                }
                reached -= served;
                Ok(customers
                    .iter()
                    .map(|&row| f64::from(reached.contains(row)))
                    .collect())
            }
            Measure::Sales { launch, margins } => {
                let worths = launch.worth_of(customers, margins, lineup);
                worths.map_err(|error| self.decider.job.refuse(error))
            }
        }
    }
}
