//! A pass that finds what each candidate would add to a lineup's value.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::alike::Kind;
use super::margins::Margins;
use super::options::Options;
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
    /// Zero: they are the gains themselves.
    Zero,
    /// The gains beside the lineup without its last pick. Only the customers whom that pick reaches
    /// matter, so it is the quicker question.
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
        let mut kinds = self.kinds()?.to_vec();
        if since == Since::LastPick {
            let (&last, earlier) = lineup.split_last().ok_or(SelectError::ZeroK)?;
            kinds = self.reached_by(last, kinds)?;
            question.earlier = earlier;
            question.last = Some(last);
        }
        Ok(question.answer(&kinds)?)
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

    fn reached_by(&self, row: u32, kinds: Vec<Kind>) -> Result<Vec<Kind>, SearchError> {
        let item = self.index.market().place(self.candidates, &[row])?;
        let keep = |kind: Kind| {
            let is_reached = self.index.reaches(&item, kind.row, &self.options.cancel);
            is_reached.map(|yes| yes.then_some(kind)).transpose()
        };
        let kept: Result<_, Cancelled> = kinds.into_par_iter().filter_map(keep).collect();
        Ok(kept?)
    }
}

struct Question<'a> {
    launch: &'a Launch<'a>,
    margins: &'a Margins,
    earlier: &'a [u32],
    /// The pick whose effect on the gains is asked for, if not the gains themselves.
    last: Option<u32>,
}

impl Question<'_> {
    fn answer(&self, kinds: &[Kind]) -> Result<Vec<i128>, Cancelled> {
        let launch = self.launch;
        let meter = Meter::new(&launch.options, launch.order.len(), 1);
        let gains = Mutex::new(vec![0; launch.order.len()]);
        let mut done = 0;
        for field in Field::all(&launch.points, launch.market.dims()) {
            let rows = &launch.order[done..done + field.len()];
            done += field.len();
            let units = Vec::from_iter(rows.iter().map(|&row| self.margins.units(row)));
            let parts = kinds.par_chunks(part_size(kinds.len()));
            parts.try_for_each(|part| {
                let sums = self.sum(&field, &units, part)?;
                let mut gains = gains.lock().unwrap_or_else(PoisonError::into_inner);
                for (&row, sum) in rows.iter().zip(sums) {
                    gains[row as usize] += sum;
                }
                meter.advance(rows.len(), part.len(), kinds.len());
                Ok(())
            })?;
        }
        meter.finish();
        Ok(gains.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// The answer for one field, whose margins are `units`, among some customers.
    fn sum(&self, field: &Field, units: &[i64], kinds: &[Kind]) -> Result<Vec<i128>, Cancelled> {
        let Self {
            launch, margins, ..
        } = *self;
        let mut sums = vec![0; units.len()];
        let mut contest = Contest::new(field);
        let mut count = |wants: &Wants, options: &Options, weight: i64| {
            let value = options.value();
            contest.run(wants, &options.distances, &options.worths, |at, outcome| {
                let gain = options.value_with(outcome, units[at]) - value;
                sums[at] += i128::from(gain) * i128::from(weight);
            });
        };
        let mut after = Options::default();
        launch.each_shopper(kinds, margins, |shopper| {
            let Shopper { wants, options, .. } = shopper;
            let weight = shopper.kind.weight as i64;
            for &row in self.earlier {
                options.add(wants, launch.point(row), margins.units(row));
            }
            let Some(last) = self.last else {
                return count(wants, options, weight);
            };
            after.copy_from(options);
            if after.add(wants, launch.point(last), margins.units(last)) {
                count(wants, options, -weight);
                count(wants, &after, weight);
            }
        })?;
        Ok(sums)
    }
}
