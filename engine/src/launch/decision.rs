//! The lineup with the most buyers or profit.

use super::exact::{Best, Proof};
use super::exchange::Exchange;
use super::gains::GainSource;
use super::margins::{MAX_PICKS, Margins, noise};
use super::setting::Launch;
use crate::data::Decimal;
use crate::search::SearchError;
use crate::select::{Cutoff, Goal, SelectError, SelectOptions, Size, Watch};

/// The candidates chosen for their buyers or profit, and what is proved of them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// The included rows, and then the others.
    pub rows: Vec<u32>,
    /// No allowed lineup has a higher value. Only an exact search finds such a bound.
    pub upper_bound: Option<Decimal>,
    /// Whether it is proved that no allowed lineup has a higher value than this one.
    pub is_optimal: bool,
    /// Why the exact search did not finish, if it did not.
    pub cutoff: Option<Cutoff>,
}

impl Launch<'_> {
    /// Chooses up to k candidates, so that all of ours together earn the most at these margins.
    ///
    /// The passes over all candidates go to `source`, which may be this launch itself. An exact
    /// search runs here.
    pub fn choose(
        &self,
        margins: &Margins,
        goal: &Goal,
        source: &dyn GainSource,
        options: &SelectOptions,
    ) -> Result<Decision, SearchError> {
        let free = goal.free_rows(self.order.len())?;
        self.check(margins, &goal.include)?;
        let mut decision = Decision {
            rows: goal.include.clone(),
            upper_bound: None,
            is_optimal: false,
            cutoff: None,
        };
        let most = match goal.size {
            Size::Count(k) => k,
            Size::Included if goal.exact => goal.include.len(),
            Size::Included => return Ok(decision),
            Size::Share(_) => return Err(SelectError::TargetForValue.into()),
        };
        let forced = goal.forced();
        let choices = goal.choices(&free);
        let room = goal.constraints.room_beside(forced);
        let slots = (most - forced.len()).min(room.most_of(&choices));
        if goal.exact && forced.len() + slots > MAX_PICKS {
            return Err(SelectError::TooManyPicks(MAX_PICKS).into());
        }
        let noise = noise(self.weights());
        let exchange = Exchange {
            source,
            margins,
            constraints: &goal.constraints,
            forced,
            choices: &choices,
            most: (forced.len() + slots).min(MAX_PICKS),
            noise,
            options,
        };
        let found = exchange.run()?;
        if !goal.only_grades() {
            decision.rows.clone_from(&found);
        }
        if !goal.exact {
            return Ok(decision);
        }

        let mut value = self.value(margins, &decision.rows)?;
        let mut best = Best {
            rows: found[forced.len()..].to_vec(),
            value: value.max(self.value(margins, &found)?),
            bound: None,
        };
        let proof = Proof {
            launch: self,
            margins,
            constraints: &goal.constraints,
            forced,
            noise,
            watch: Watch::new(goal, options, 0),
            memory_limit: goal.memory_limit,
            options,
        };
        decision.cutoff = proof.run(&choices, slots, &mut best)?;
        if !goal.only_grades() {
            decision.rows = [forced, &best.rows].concat();
            value = best.value;
        }
        decision.is_optimal = decision.cutoff.is_none() && best.value <= value + noise;
        let bound = best.bound.map(|bound| bound.max(best.value));
        let bound = if decision.is_optimal {
            Some(value)
        } else {
            bound
        };
        decision.upper_bound = bound.map(|bound| margins.decimal(bound, self.weights()));
        Ok(decision)
    }
}
