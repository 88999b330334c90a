//! A pass over the market that finds what each candidate would add to a lineup's value.
//!
//! It compares each cohort's options with a whole `Field` of candidates at a time. Gains are
//! integer sums over the cohorts, so they are the same on any number of threads or workers.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::cohort::Cohort;
use super::margins::Margins;
use super::options::{Options, distances};
use super::setting::{Launch, Shopper, part_size};
use crate::cancel::Cancelled;
use crate::data::Decimal;
use crate::market::Wants;
use crate::search::{Contest, Field, Meter, SearchError};
use crate::select::SelectError;

/// What gains are counted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Since {
    /// Asks for the gains themselves.
    Zero,
    /// Asks how the lineup's last pick changed the gains. Only the customers whom that pick reaches
    /// matter, so this is quicker.
    LastPick,
}

/// Answers what each candidate would add to a lineup: a [`Launch`], or a cluster of them.
pub trait GainSource: Sync {
    /// For every candidate, by row, how the value changes if it joins `lineup`. The amounts are
    /// units of margin times units of weight, and are sums over the customers.
    ///
    /// A source that fails returns [`SearchError::Cancelled`], and keeps its own reason.
    fn gains(
        &self,
        margins: &Margins,
        lineup: &[u32],
        since: Since,
    ) -> Result<Vec<i128>, SearchError>;
}

impl GainSource for Launch<'_> {
    fn gains(
        &self,
        margins: &Margins,
        lineup: &[u32],
        since: Since,
    ) -> Result<Vec<i128>, SearchError> {
        self.check(margins, lineup)?;
        let mut question = Question {
            launch: self,
            margins,
            earlier: lineup,
            last: None,
        };
        let mut cohorts = Vec::from_iter(self.cohorts()?);
        if since == Since::LastPick {
            let (&last, earlier) = lineup.split_last().ok_or(SelectError::ZeroK)?;
            cohorts = self.reached_by(last, cohorts)?;
            question.earlier = earlier;
            question.last = Some(last);
        }
        Ok(question.answer(&cohorts)?)
    }
}

impl Launch<'_> {
    /// For every candidate, how the value changes if it takes the place of the pick `row`.
    pub fn exchanges(
        &self,
        margins: &Margins,
        lineup: &[u32],
        row: u32,
    ) -> Result<Vec<Decimal>, SearchError> {
        self.check(margins, &[row])?;
        let others = Vec::from_iter(lineup.iter().copied().filter(|&other| other != row));
        let gains = self.gains(margins, &others, Since::Zero)?;
        let change = |gain| margins.decimal(gain - gains[row as usize], self.weights());
        Ok(gains.iter().map(change).collect())
    }

    fn reached_by<'c>(
        &self,
        row: u32,
        cohorts: Vec<&'c Cohort>,
    ) -> Result<Vec<&'c Cohort>, SearchError> {
        let item = self.index.market().place(self.candidates, &[row])?;
        let keep = |cohort: &'c Cohort| {
            let is_reached = self
                .index
                .reaches(&item, cohort.kind.row, &self.options.cancel);
            is_reached.map(|yes| yes.then_some(cohort)).transpose()
        };
        let kept: Result<_, Cancelled> = cohorts.into_par_iter().filter_map(keep).collect();
        Ok(kept?)
    }
}

struct Question<'a> {
    launch: &'a Launch<'a>,
    margins: &'a Margins,
    earlier: &'a [u32],
    /// If set, the question is how this pick changes the gains. Otherwise it is the gains
    /// themselves.
    last: Option<u32>,
}

impl Question<'_> {
    fn answer(&self, cohorts: &[&Cohort]) -> Result<Vec<i128>, Cancelled> {
        let launch = self.launch;
        let meter = Meter::new(&launch.options, launch.order.len(), 1);
        let gains = Mutex::new(vec![0; launch.order.len()]);
        let mut done = 0;
        for field in Field::all(&launch.points, launch.market.dims()) {
            let rows = &launch.order[done..done + field.len()];
            done += field.len();
            let parts = cohorts.par_chunks(part_size(cohorts.len()));
            parts.try_for_each(|part| {
                let sums = self.sum(&field, rows, part)?;
                let mut gains = gains.lock().unwrap_or_else(PoisonError::into_inner);
                for (&row, sum) in rows.iter().zip(sums) {
                    gains[row as usize] += sum;
                }
                meter.advance(rows.len(), part.len(), cohorts.len());
                Ok(())
            })?;
        }
        meter.finish();
        Ok(gains.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// The answer for one field, whose candidates are these rows, among some customers.
    fn sum(
        &self,
        field: &Field,
        rows: &[u32],
        cohorts: &[&Cohort],
    ) -> Result<Vec<i128>, Cancelled> {
        let Self {
            launch, margins, ..
        } = *self;
        let units = Vec::from_iter(rows.iter().map(|&row| margins.units(row)));
        let mut sums = vec![0; rows.len()];
        let mut contest = Contest::new(field);
        let mut count = |cohort: &Cohort, wants: &Wants, options: &Options, sign: i128| {
            let before = sign * cohort.value(options);
            contest.run(wants, &options.distances, &options.worths, |at, outcome| {
                let step = cohort.step_of(distances(wants, field.point(at).iter().copied()));
                let after = i128::from(options.value_with(outcome, units[at]));
                sums[at] += sign * cohort.weight_at(step) * after - before;
            });
        };
        let mut after = Options::default();
        let kinds = cohorts.iter().map(|cohort| cohort.kind);
        launch.each_shopper(kinds, margins, |shopper| {
            let Shopper { wants, options, .. } = shopper;
            let cohort = cohorts[shopper.place];
            for &row in self.earlier {
                options.add(wants, launch.point(row), margins.units(row));
            }
            let Some(last) = self.last else {
                return count(cohort, wants, options, 1);
            };
            after.copy_from(options);
            if after.add(wants, launch.point(last), margins.units(last)) {
                count(cohort, wants, options, -1);
                count(cohort, wants, &after, 1);
            }
        })?;
        Ok(sums)
    }
}
