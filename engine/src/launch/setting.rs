//! A market and its candidates, made ready for questions about a launch.

use std::fmt;
use std::sync::OnceLock;

use super::alike::{Classifier, Kind, kinds};
use super::cohort::{Cohort, cohorts};
use super::margins::{MAX_PICKS, Margins};
use super::options::Options;
use crate::cancel::{Cancelled, build_once};
use crate::data::{InfluenceSet, Table, Weights};
use crate::market::{FineMarket, Wants};
use crate::search::{Curve, Index, SearchError, SearchOptions};
use crate::select::SelectError;

/// Each thread gets about this many parts of the customers, so that all threads end together.
const PARTS_PER_THREAD: usize = 8;
/// The minimum size of a part. With fewer customers, merging its sums would cost more than
/// computing them.
const LEAST_PART: usize = 256;

/// Answers what launching some of the candidates would earn.
///
/// After a launch the picks are on the market, and compete with each other too. A customer's weight
/// is split evenly among their *options*: the distinct distances of the acceptable items that
/// nothing beats. Within one, each rival takes an equal part, and all of ours together take one.
pub struct Launch<'a> {
    pub(super) index: &'a Index,
    pub(super) candidates: &'a Table,
    pub(super) market: FineMarket<'a>,
    pub(super) options: SearchOptions,
    /// The candidates in fine steps, in Hilbert order.
    pub(super) points: Vec<i64>,
    /// The rows in that order, and each row's position in it.
    pub(super) order: Vec<u32>,
    positions: Vec<u32>,
    /// The customers whom a resample lacks.
    pub(super) left_out: InfluenceSet,
    cohorts: OnceLock<Vec<Cohort>>,
}

/// One kind of customer, with their skyline and options before the launch.
pub(super) struct Shopper<'a, 'm> {
    /// The index of the kind among those being visited.
    pub(super) place: usize,
    pub(super) kind: Kind,
    pub(super) wants: &'a Wants<'m>,
    pub(super) skyline: &'a [u32],
    pub(super) options: &'a mut Options,
}

impl<'a> Launch<'a> {
    /// The most picks whose buyers or profit can be found.
    pub const MAX_PICKS: usize = MAX_PICKS;

    /// Checks and sorts the candidates, and searches nothing yet. Of the options, it uses `cancel`,
    /// `portable` and `progress`. Progress counts the candidates of every pass.
    pub fn new(
        index: &'a Index,
        candidates: &'a Table,
        options: SearchOptions,
    ) -> Result<Self, SearchError> {
        let Curve { order, positions } = Curve::new(candidates);
        let market = FineMarket::new(index.market());
        index.build_trees(&options.cancel)?;
        Ok(Self {
            index,
            candidates,
            points: market.place(candidates, &order)?,
            market,
            options,
            positions,
            order,
            left_out: InfluenceSet::new(),
            cohorts: OnceLock::new(),
        })
    }

    /// The same launch, as if these customers had no weight.
    #[must_use]
    pub fn without(&self, customers: InfluenceSet) -> Self {
        Self {
            market: FineMarket::new(self.index.market()),
            options: self.options.clone(),
            points: self.points.clone(),
            order: self.order.clone(),
            positions: self.positions.clone(),
            left_out: customers,
            cohorts: OnceLock::new(),
            ..*self
        }
    }

    pub(super) fn weights(&self) -> &'a Weights {
        self.index.market().weights()
    }

    #[inline]
    pub(super) fn point(&self, row: u32) -> &[i64] {
        let dims = self.market.dims();
        &self.points[self.positions[row as usize] as usize * dims..][..dims]
    }

    /// Refuses margins and picks that do not fit.
    pub(super) fn check(&self, margins: &Margins, lineup: &[u32]) -> Result<(), SearchError> {
        margins.check(self.index.market().products.len(), self.order.len())?;
        if lineup.len() > MAX_PICKS {
            return Err(SelectError::TooManyPicks(MAX_PICKS).into());
        }
        match lineup.iter().find(|&&row| row as usize >= self.order.len()) {
            Some(&row) => Err(SelectError::UnknownCandidate(row).into()),
            None => Ok(()),
        }
    }

    /// The customers, merged as far as no candidate tells them apart.
    pub(super) fn cohorts(&self) -> Result<&[Cohort], Cancelled> {
        let merge = || {
            let cancel = &self.options.cancel;
            let classifier = Classifier::new(&self.market, &self.points);
            let kinds = kinds(&self.market, &classifier, &self.left_out, None, cancel)?;
            cohorts(&self.market, &classifier, &kinds, cancel)
        };
        build_once(&self.cohorts, merge).map(Vec::as_slice)
    }

    /// Visits each of these kinds, on this thread.
    pub(super) fn each_shopper(
        &self,
        kinds: impl Iterator<Item = Kind>,
        margins: &Margins,
        mut visit: impl FnMut(Shopper<'_, 'a>),
    ) -> Result<(), Cancelled> {
        let kinds = Vec::from_iter(kinds);
        let rows = Vec::from_iter(kinds.iter().map(|kind| kind.row));
        let mut wants = Wants::default();
        let mut options = Options::default();
        self.index
            .each_skyline(&rows, &self.options, |place, skyline| {
                self.market.load_wants(rows[place], &mut wants);
                options.load(&self.market, &wants, skyline, margins);
                visit(Shopper {
                    place,
                    kind: kinds[place],
                    wants: &wants,
                    skyline,
                    options: &mut options,
                });
            })
    }
}

/// The kinds of customer that one thread takes together.
pub(super) fn part_size(kinds: usize) -> usize {
    let parts = PARTS_PER_THREAD * rayon::current_num_threads();
    kinds.div_ceil(parts).max(LEAST_PART)
}

impl fmt::Debug for Launch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Launch")
            .field("index", self.index)
            .field("candidates", &self.order.len())
            .finish_non_exhaustive()
    }
}
