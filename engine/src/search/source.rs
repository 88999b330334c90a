//! An index as the source of sets for a selection.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::batch_rsa::{Found, Wanted};
use super::curve::{Curve, Subset};
use super::error::SearchError;
use super::index::Index;
use super::method::Method;
use super::options::SearchOptions;
use super::placed::Placed;
use crate::data::{InfluenceSet, Table};
use crate::select::{SelectError, SetSource};

/// Candidates that are placed and sorted once, to answer many questions with the default algorithm.
///
/// Each question chooses its own method, with one exception. If a pass over all candidates has
/// shown from what size on the search by customer is faster, recounts of at least that size use it
/// without sampling.
///
/// The options' progress listener is called for the candidates of every question.
pub struct IndexSource<'a> {
    index: &'a Index,
    options: SearchOptions,
    curve: Arc<Curve>,
    /// The candidates, by their positions on the curve.
    placed: Placed,
    method: OnceLock<Method>,
    /// Scores for at least this many candidates are searched by customer, without a new sample.
    by_customer_from: OnceLock<usize>,
}

impl<'a> IndexSource<'a> {
    /// Checks and sorts the candidates, and searches nothing yet.
    pub fn new(
        index: &'a Index,
        candidates: &Table,
        options: SearchOptions,
    ) -> Result<Self, SearchError> {
        let curve = Arc::new(Curve::new(candidates));
        Ok(Self {
            index,
            options,
            placed: Placed::new(index.market(), candidates, &curve.order)?,
            curve,
            method: OnceLock::new(),
            by_customer_from: OnceLock::new(),
        })
    }

    /// The method used for the first question about all candidates, if there has been one.
    pub fn method(&self) -> Option<Method> {
        self.method.get().copied()
    }

    /// Searches some rows. The results are by their places in the subset.
    fn ask(&self, rows: &[u32], wanted: Wanted) -> Result<(Found, Subset), SelectError> {
        let mut options = self.options.clone();
        let are_many = self
            .by_customer_from
            .get()
            .is_some_and(|&n| rows.len() >= n);
        if are_many && matches!(wanted, Wanted::Scores(_)) {
            options.method = Some(Method::ByCustomer);
        }
        let subset = self.curve.subset(rows, rows.len());
        if subset.size() < self.candidates() {
            let points = self.placed.select(&subset.positions());
            return Ok((self.index.run(&points, &options, wanted)?, subset));
        }
        let found = self.index.run(&self.placed.points, &options, wanted)?;
        self.method.get_or_init(|| found.method);
        if let Some(count) = found.by_customer_from {
            self.by_customer_from.get_or_init(|| count);
        }
        Ok((found, subset))
    }
}

impl SetSource for IndexSource<'_> {
    fn candidates(&self) -> usize {
        self.curve.order.len()
    }

    fn scores(&self, rows: &[u32], factors: Option<&[u8]>) -> Result<Vec<u64>, SelectError> {
        let (found, subset) = self.ask(rows, Wanted::Scores(factors))?;
        Ok(subset.by_row(rows, &found.scores))
    }

    fn sets(&self, rows: &[u32]) -> Result<Vec<InfluenceSet>, SelectError> {
        let (mut found, subset) = self.ask(rows, Wanted::Sets)?;
        // A row that is asked about twice needs a copy of its set.
        if subset.size() < rows.len() {
            return Ok(subset.by_row(rows, &found.sets));
        }
        let places = rows.iter().filter_map(|&row| subset.place(row));
        let take = |place: usize| std::mem::take(&mut found.sets[place]);
        Ok(places.map(take).collect())
    }
}

impl fmt::Debug for IndexSource<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IndexSource")
            .field("index", self.index)
            .field("candidates", &self.candidates())
            .finish_non_exhaustive()
    }
}
