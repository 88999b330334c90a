//! An index as the source of sets for a selection.

use std::borrow::Cow;
use std::fmt;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::batch_rsa::{Found, Wanted};
use super::error::SearchError;
use super::hilbert::{hilbert_order, positions_in};
use super::index::Index;
use super::influence::merge;
use super::method::Method;
use super::options::SearchOptions;
use crate::data::{InfluenceSet, Table};
use crate::select::{SelectError, SetSource};

/// Candidates that are placed and sorted once, to answer many questions with the default algorithm.
///
/// The options' listener hears of the candidates of every question.
pub struct IndexSource<'a> {
    index: &'a Index,
    options: SearchOptions,
    /// The candidates in half steps, in Hilbert order.
    points: Vec<i64>,
    /// The rows in that order, and each row's position in it.
    order: Vec<u32>,
    positions: Vec<u32>,
    method: OnceLock<Method>,
    /// The scores of this many candidates or more need no new samples.
    by_customer_from: OnceLock<usize>,
}

impl<'a> IndexSource<'a> {
    /// Checks and sorts the candidates, and searches nothing yet.
    pub fn new(
        index: &'a Index,
        candidates: &Table,
        options: SearchOptions,
    ) -> Result<Self, SearchError> {
        let order = hilbert_order(candidates);
        let (positions, points) = rayon::join(
            || positions_in(&order),
            || index.market().place(candidates, &order),
        );
        Ok(Self {
            index,
            options,
            points: points?,
            order,
            positions,
            method: OnceLock::new(),
            by_customer_from: OnceLock::new(),
        })
    }

    /// The method of the first question that was about every candidate, if one was.
    pub fn method(&self) -> Option<Method> {
        self.method.get().copied()
    }

    /// Searches some rows in Hilbert order, and says which of them each result is for.
    fn ask(&self, rows: &[u32], wanted: Wanted) -> Result<(Found, Cow<'_, [u32]>), SelectError> {
        let mut options = self.options.clone();
        let are_many = self
            .by_customer_from
            .get()
            .is_some_and(|&n| rows.len() >= n);
        if are_many && matches!(wanted, Wanted::Scores(_)) {
            options.method = Some(Method::ByCustomer);
        }
        if rows.len() == self.order.len() {
            let found = self.index.run(&self.points, &options, wanted)?;
            self.method.get_or_init(|| found.method);
            if let Some(count) = found.by_customer_from {
                self.by_customer_from.get_or_init(|| count);
            }
            return Ok((found, Cow::from(&self.order)));
        }
        let key = |(index, &row): (usize, &u32)| {
            u64::from(self.positions[row as usize]) << u32::BITS | index as u64
        };
        let mut sorted: Vec<_> = rows.par_iter().enumerate().map(key).collect();
        sorted.par_sort_unstable();
        let dims = self.index.market().attributes().len();
        let mut points = vec![0; rows.len() * dims];
        let places = points.par_chunks_mut(dims).zip(&sorted);
        places.for_each(|(point, &key)| {
            point.copy_from_slice(&self.points[(key >> u32::BITS) as usize * dims..][..dims]);
        });
        let found = self.index.run(&points, &options, wanted)?;
        Ok((found, sorted.iter().map(|&key| key as u32).collect()))
    }
}

impl SetSource for IndexSource<'_> {
    fn candidates(&self) -> usize {
        self.order.len()
    }

    fn scores(&self, rows: &[u32], factors: Option<&[u8]>) -> Result<Vec<u64>, SelectError> {
        let (found, order) = self.ask(rows, Wanted::Scores(factors))?;
        let mut scores = vec![0; rows.len()];
        for (&index, score) in order.iter().zip(found.scores) {
            scores[index as usize] = score;
        }
        Ok(scores)
    }

    fn sets(&self, rows: &[u32]) -> Result<Vec<InfluenceSet>, SelectError> {
        let (found, order) = self.ask(rows, Wanted::Sets)?;
        Ok(merge(&order, found.sets))
    }
}

impl fmt::Debug for IndexSource<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IndexSource")
            .field("index", self.index)
            .field("candidates", &self.order.len())
            .finish_non_exhaustive()
    }
}
