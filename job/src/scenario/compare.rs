//! How one lineup fares in each scenario, and what would have been best there.

use kmac_engine::SelectStep;
use kmac_proto::message;
use kmac_proto::v1::{Best, Comparison, Goal, Lineup, Outcome, Scenario};

use super::weight;
use crate::error::JobError;
use crate::job::Job;
use crate::progress::Tracker;
use crate::run::Run;
use crate::terms::Terms;

impl Job {
    /// What launching these rows achieves today and in each scenario.
    pub(crate) fn outcomes(
        &self,
        rows: &[u32],
        terms: &Terms,
        run: &Run,
    ) -> Result<Comparison, JobError> {
        let picks = self.of_picks(rows)?;
        let mut comparison = Comparison::default();
        comparison.ids = picks.candidates().ids().iter().map(String::from).collect();
        for scenario in self.today_and_scenarios() {
            let worth = picks.in_scenario(&scenario)?.worth(terms.objective, run)?;
            comparison.outcomes.push(message!(Outcome {
                weight: weight(&scenario),
                name: scenario.name,
                value: worth.value,
                without: worth.without,
            }));
        }
        Ok(comparison)
    }

    /// The outcomes of these rows, each with the lineup that the goal gives in that scenario.
    /// `today` is the lineup that was already chosen for today's market.
    pub(crate) fn compare(
        &self,
        rows: &[u32],
        today: &Lineup,
        (goal, terms): (&Goal, &Terms),
        run: &Run,
        tracker: &Tracker,
    ) -> Result<Comparison, JobError> {
        let mut comparison = self.outcomes(rows, terms, run)?;
        let scenarios = &self.details().scenarios;
        comparison.outcomes[0].best = Some(best(today));
        for (done, scenario) in scenarios.iter().enumerate() {
            let all = scenarios.len();
            tracker.step(SelectStep::Comparing { done, all });
            let lineup = self.best_in(scenario, (goal, terms), run)?;
            comparison.outcomes[done + 1].best = Some(best(&lineup));
        }
        // If the compared lineup is the best one, rounding errors must not show up as regret.
        for outcome in &mut comparison.outcomes {
            if let Some(best) = &outcome.best
                && best.ids.len() == comparison.ids.len()
                && best.ids.iter().all(|id| comparison.ids.contains(id))
            {
                outcome.value = best.value;
            }
        }
        Ok(comparison)
    }

    fn best_in(
        &self,
        scenario: &Scenario,
        (goal, today): (&Goal, &Terms),
        run: &Run,
    ) -> Result<Lineup, JobError> {
        let job = self.in_scenario(scenario)?;
        let mut terms = job.terms(goal)?;
        terms.goal.time_limit = today.goal.time_limit;
        let decided = job.with_decider(&terms, &run.aside(), |decider| decider.lineup());
        match decided {
            Ok(decided) => Ok(decided.outcome),
            Err(JobError::Cancelled) => Err(JobError::Cancelled),
            Err(error) => Err(super::refuse(scenario, error).into()),
        }
    }
}

fn best(lineup: &Lineup) -> Best {
    let attained = lineup.objective.as_ref();
    message!(Best {
        value: lineup.value(),
        ids: lineup
            .picks
            .iter()
            .map(|pick| pick.id().to_owned())
            .collect(),
        optimal: attained.map_or(lineup.optimal, |attained| attained.optimal),
    })
}
