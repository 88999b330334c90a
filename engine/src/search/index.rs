//! A market's indexes, and the batched search over them.

use std::num::NonZeroUsize;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::by_candidate::PackedIndex;
use super::paper::{self, PagedIndex};
use super::{definition, hilbert_order};
use crate::cancel::Cancelled;
use crate::{
    Algorithm, Cancel, Counters, Goal, InfluenceSet, Lineup, Market, MarketError, SelectError,
    Table,
};

/// Candidates in a batch unless [`SearchOptions::batch_size`] says otherwise.
pub const DEFAULT_BATCH_SIZE: NonZeroUsize = NonZeroUsize::new(10).unwrap();

/// How to search. No option changes the answer.
#[derive(Clone)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The algorithm.
    pub algorithm: Algorithm,
    /// Consecutive candidates that one thread takes together.
    pub batch_size: NonZeroUsize,
    /// Leaves the CPU's optional vector instructions unused.
    pub portable: bool,
    /// Stops the search.
    pub cancel: Cancel,
    /// Is told the number of candidates in each finished batch.
    pub progress: Option<Arc<dyn Fn(usize) + Send + Sync>>,
}

impl Default for SearchOptions {
    fn default() -> Self {
        let (algorithm, cancel) = Default::default();
        Self {
            algorithm,
            batch_size: DEFAULT_BATCH_SIZE,
            portable: false,
            cancel,
            progress: None,
        }
    }
}

/// Influence sets, and what finding them cost.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Influence {
    /// One set per candidate.
    pub sets: Vec<InfluenceSet>,
    /// The paper's costs.
    pub counters: Counters,
}

/// Why a search gave no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum SearchError {
    #[error(transparent)]
    Market(#[from] MarketError),
    #[error(transparent)]
    Select(#[from] SelectError),
    #[error("bb-rsa finds a greedy lineup, not every influence set; choose another algorithm")]
    NeedsEverySet,
    #[error("the search was cancelled")]
    Cancelled,
}

impl From<Cancelled> for SearchError {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

/// A market with its trees. Each kind of tree is built when an algorithm first needs it.
///
/// Work runs on the current rayon pool. Rows count from 0, and methods panic on one that does not exist.
pub struct Index {
    market: Arc<Market>,
    packed: OnceLock<PackedIndex>,
    paged: OnceLock<PagedIndex>,
}

impl Index {
    /// Builds nothing yet.
    pub fn new(market: Arc<Market>) -> Self {
        Self {
            market,
            packed: OnceLock::new(),
            paged: OnceLock::new(),
        }
    }

    /// The market.
    pub fn market(&self) -> &Arc<Market> {
        &self.market
    }

    /// About how much memory the market and the trees built so far take.
    pub fn bytes(&self) -> usize {
        self.market.bytes()
            + self.packed.get().map_or(0, PackedIndex::bytes)
            + self.paged.get().map_or(0, PagedIndex::bytes)
    }

    /// Whether the trees that an algorithm needs are built.
    pub fn is_prepared(&self, algorithm: Algorithm) -> bool {
        match algorithm {
            Algorithm::Brute => true,
            Algorithm::BatchRsa => self.packed.get().is_some(),
            _ => self.paged.get().is_some(),
        }
    }

    /// Builds the trees that the algorithm needs, unless they are there.
    pub fn prepare(&self, options: &SearchOptions) -> Result<(), SearchError> {
        match options.algorithm {
            Algorithm::Brute => Ok(()),
            Algorithm::BatchRsa => Ok(self.packed(&options.cancel).map(drop)?),
            _ => Ok(self.paged(&options.cancel).map(drop)?),
        }
    }

    /// Every candidate's influence set, in input order: Hilbert sort, [`search`](Self::search), [`merge`].
    pub fn influence(
        &self,
        candidates: &Table,
        options: &SearchOptions,
    ) -> Result<Influence, SearchError> {
        let order = hilbert_order(candidates);
        let Influence { sets, counters } = self.search(candidates, &order, options)?;
        Ok(Influence {
            sets: merge(&order, sets),
            counters,
        })
    }

    /// The influence sets of these rows of `candidates`, in that order. Consecutive rows make a batch.
    pub fn search(
        &self,
        candidates: &Table,
        rows: &[u32],
        options: &SearchOptions,
    ) -> Result<Influence, SearchError> {
        if options.algorithm == Algorithm::BbRsa {
            return Err(SearchError::NeedsEverySet);
        }
        let points = self.market.place(candidates, rows)?;
        self.prepare(options)?;
        let dims = self.market.attributes().len();
        let batches = points
            .par_chunks(options.batch_size.get().saturating_mul(dims))
            .with_max_len(1);
        let found: Vec<_> = batches
            .map(|batch| self.search_batch(batch, options))
            .collect::<Result<_, _>>()?;
        let mut all = Influence::default();
        for batch in found {
            all.sets.extend(batch.sets);
            all.counters += batch.counters;
        }
        Ok(all)
    }

    fn search_batch(&self, batch: &[i64], options: &SearchOptions) -> Result<Influence, Cancelled> {
        let (cancel, mut counters) = (&options.cancel, Counters::default());
        let each = batch.chunks(self.market.attributes().len());
        let sets = match options.algorithm {
            Algorithm::BatchRsa => self.packed(cancel)?.search(batch, options)?,
            Algorithm::Brute => each
                .map(|q| definition::influence(&self.market, q, &mut counters, cancel))
                .collect::<Result<_, _>>()?,
            algorithm => {
                paper::search(self.paged(cancel)?, algorithm, each, &mut counters, cancel)?
            }
        };
        options
            .progress
            .iter()
            .for_each(|report| report(sets.len()));
        Ok(Influence { sets, counters })
    }

    /// Yields one candidate's customers as they are proved, in no set order. BRS and RSA do only the work that each
    /// takes; the default algorithm and `brute` find them all before the first. Cancelling ends the iterator early.
    pub fn progressive<'a>(
        &'a self,
        candidates: &Table,
        row: u32,
        options: &SearchOptions,
    ) -> Result<Box<dyn Iterator<Item = u32> + 'a>, SearchError> {
        if let Algorithm::BatchRsa | Algorithm::Brute = options.algorithm {
            return Ok(Box::new(
                self.search(candidates, &[row], options)?
                    .sets
                    .into_iter()
                    .flatten(),
            ));
        }
        let q = self.market.place(candidates, &[row])?;
        Ok(paper::progressive(
            self.paged(&options.cancel)?,
            options.algorithm,
            &q,
            options.cancel.clone(),
        ))
    }

    /// BB-RSA: the greedy lineup, without finishing the sets of candidates that cannot be in it.
    ///
    /// The sets returned are complete only for the picks, so the lineup names no replacements and has a looser bound.
    pub fn branch_and_bound(
        &self,
        candidates: &Table,
        goal: &Goal,
        options: &SearchOptions,
    ) -> Result<(Lineup, Influence), SearchError> {
        if goal.exact {
            return Err(SearchError::NeedsEverySet);
        }
        let order = hilbert_order(candidates);
        let points = self.market.place(candidates, &order)?;
        let mut refiner = paper::BbRsa::new(
            self.paged(&options.cancel)?,
            &points,
            &order,
            options.batch_size,
        );
        let lineup = crate::select::select_refining(
            &mut refiner,
            self.market.weights(),
            goal,
            &options.cancel,
        )?;
        Ok((lineup, refiner.into_influence()))
    }

    pub(crate) fn packed(&self, cancel: &Cancel) -> Result<&PackedIndex, Cancelled> {
        build_once(&self.packed, || PackedIndex::new(&self.market, cancel))
    }

    fn paged(&self, cancel: &Cancel) -> Result<&PagedIndex, Cancelled> {
        build_once(&self.paged, || PagedIndex::new(&self.market, cancel))
    }
}

/// Holds no lock while it builds: a rayon thread that waits inside the build may pick up a task that needs the cell.
/// Callers who race each build, and one result is kept.
fn build_once<T>(
    cell: &OnceLock<T>,
    build: impl FnOnce() -> Result<T, Cancelled>,
) -> Result<&T, Cancelled> {
    match cell.get() {
        Some(built) => Ok(built),
        None => build().map(|built| cell.get_or_init(|| built)),
    }
}

/// Puts sets found in `order`, a permutation of the rows, back in input order.
pub fn merge(order: &[u32], sets: impl IntoIterator<Item = InfluenceSet>) -> Vec<InfluenceSet> {
    let mut merged = vec![InfluenceSet::new(); order.len()];
    order
        .iter()
        .zip(sets)
        .for_each(|(&row, set)| merged[row as usize] = set);
    merged
}
