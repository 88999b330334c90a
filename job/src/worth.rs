//! What a given lineup achieves, with no search among the other candidates.

use kmac_engine::{Account, Decimal, InfluenceSet, Launch, PickAccount};
use kmac_proto::v1::{Column, Details, Objective};

use crate::describe::amount;
use crate::error::JobError;
use crate::job::Job;
use crate::run::Run;
use crate::terms::Ours;

/// The value of a launch, in the units of an objective.
pub(crate) struct Worth {
    pub(crate) value: f64,
    /// The value with no launch.
    pub(crate) without: f64,
    /// Each pick's reach, new reach, buyers or profit.
    pub(crate) by_pick: Vec<f64>,
    /// `None` if the objective is reach.
    pub(crate) account: Option<Account>,
}

impl Worth {
    pub(crate) fn gain(&self) -> f64 {
        self.value - self.without
    }
}

impl Job {
    /// A job on the same market, whose only candidates are these rows. It is quick to copy and edit.
    pub(crate) fn of_picks(&self, rows: &[u32]) -> Result<Self, JobError> {
        let all = self.details();
        let mut details = Details::default();
        details.own_ids.clone_from(&all.own_ids);
        details.own_margins.clone_from(&all.own_margins);
        details.margin_column.clone_from(&all.margin_column);
        if !all.margin_column.is_empty() {
            let margins = self.amounts(&all.margin_column, "details.margin_column")?;
            let margins = rows.iter().map(|&row| margins.get(row as usize));
            details
                .amounts
                .push(Column::of_numbers(&all.margin_column, margins));
        }
        let picks = self.candidates().select(rows);
        Ok(self.clone().with_candidates(picks).with_details(details))
    }

    /// The value of launching all of this job's candidates.
    pub(crate) fn worth(&self, objective: Objective, run: &Run) -> Result<Worth, JobError> {
        let is_reach = matches!(objective, Objective::Unspecified | Objective::Reach);
        let Some(ours) = self.ours(objective)?.filter(|_| !is_reach) else {
            return self.reach_of_all(run);
        };
        let rows = Vec::from_iter(0..self.candidates().len() as u32);
        let account = self.account(&ours, &rows, None, run)?;
        let whole = &account.whole;
        let (value, without, of_pick): (_, _, fn(&PickAccount) -> Decimal) = match objective {
            Objective::Profit => (whole.profit_after, whole.profit_before, |pick| pick.profit),
            Objective::Buyers => (whole.buyers_after, whole.buyers_before, |pick| pick.buyers),
            _ => (whole.new_reach, 0.into(), |pick| pick.new_reach),
        };
        Ok(Worth {
            value: value.to_f64(),
            without: without.to_f64(),
            by_pick: account
                .picks
                .iter()
                .map(|pick| of_pick(pick).to_f64())
                .collect(),
            account: Some(account),
        })
    }

    fn reach_of_all(&self, run: &Run) -> Result<Worth, JobError> {
        let weights = self.market().weights();
        let mut reached = InfluenceSet::new();
        let mut by_pick = Vec::new();
        for set in self
            .index()
            .influence(self.candidates(), &run.side_search())?
            .sets
        {
            by_pick.push(amount(weights, weights.sum(&set)));
            reached |= set;
        }
        Ok(Worth {
            value: amount(weights, weights.sum(&reached)),
            without: 0.0,
            by_pick,
            account: None,
        })
    }

    /// Who buys what once these rows are launched. `segments` has each customer's segment number.
    pub(crate) fn account(
        &self,
        ours: &Ours,
        rows: &[u32],
        segments: Option<&[u32]>,
        run: &Run,
    ) -> Result<Account, JobError> {
        let picks = self.candidates().select(rows);
        let margins = ours.margins_for(Objective::Profit).select(rows);
        let launch = Launch::new(self.index(), &picks, run.side_search())?;
        let all = Vec::from_iter(0..rows.len() as u32);
        let account = launch.account(&margins, &all, segments);
        account.map_err(|error| self.refuse(error))
    }
}
