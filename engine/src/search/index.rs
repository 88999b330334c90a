//! A market's indexes, and the batched search over them.

use std::fmt;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::algorithm::{Algorithm, Counters};
use super::batch_rsa::{BatchRsa, Found, Wanted};
use super::by_candidate::ScratchPool;
use super::by_customer::{Audience, Lattice, ProfileCache, Skylines};
use super::definition;
use super::error::SearchError;
use super::hilbert::hilbert_order;
use super::influence::{Influence, merge};
use super::method::Method;
use super::options::SearchOptions;
use super::paper::{self, PagedIndex};
use super::trees::PackedIndex;
use crate::cancel::{Cancel, Cancelled, build_once};
use crate::data::Table;
use crate::market::Market;
use crate::select::{Goal, Lineup, SelectOptions, select_refining};

/// A market with its trees. Each kind of tree is built when an algorithm first needs it.
///
/// Work runs on the current rayon pool. Rows count from 0, and methods panic on one that does not
/// exist.
pub struct Index {
    market: Arc<Market>,
    packed: OnceLock<PackedIndex>,
    paged: OnceLock<PagedIndex>,
    scratch: ScratchPool,
    profiles: ProfileCache,
}

impl Index {
    /// Builds nothing yet.
    pub fn new(market: Arc<Market>) -> Self {
        Self {
            market,
            packed: OnceLock::new(),
            paged: OnceLock::new(),
            scratch: ScratchPool::default(),
            profiles: ProfileCache::default(),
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
            + self.profiles.bytes()
    }

    /// Frees the working memory that searches leave for the next, which [`bytes`](Self::bytes) does
    /// not count.
    #[doc(hidden)]
    pub fn free_scratch(&self) {
        self.scratch.idle().clear();
    }

    /// Whether the trees that an algorithm needs are built.
    pub fn is_prepared(&self, algorithm: Algorithm) -> bool {
        match algorithm {
            Algorithm::Brute => true,
            Algorithm::BatchRsa if self.market.has_wishes() => self.profiles.has(Audience::Wishful),
            Algorithm::BatchRsa => self.packed.get().is_some(),
            _ => self.paged.get().is_some(),
        }
    }

    /// Builds the trees that the algorithm needs, unless they are there.
    pub fn prepare(&self, options: &SearchOptions) -> Result<(), SearchError> {
        match options.algorithm {
            Algorithm::Brute => {}
            Algorithm::BatchRsa => {
                self.run(&[], options, Wanted::Preparation)?;
            }
            _ => {
                self.paged_for(options)?;
            }
        }
        Ok(())
    }

    /// Every candidate's influence set, in input order: Hilbert sort, [`search`](Self::search),
    /// [`merge`].
    pub fn influence(
        &self,
        candidates: &Table,
        options: &SearchOptions,
    ) -> Result<Influence, SearchError> {
        let order = hilbert_order(candidates);
        let found = self.search(candidates, &order, options)?;
        Ok(Influence {
            sets: merge(&order, found.sets),
            ..found
        })
    }

    /// The influence sets of these rows of `candidates`, in that order. Consecutive rows make a
    /// batch.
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
        if options.algorithm == Algorithm::BatchRsa {
            let found = self.run(&points, options, Wanted::Sets)?;
            return Ok(Influence {
                sets: found.sets,
                counters: Counters::default(),
                method: Some(found.method),
            });
        }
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

    /// For each of these rows of `candidates`, the weight of the customers that it reaches. It
    /// keeps no sets, and always uses the default algorithm.
    ///
    /// With `factors`, one per customer, each weight counts that many times.
    pub fn scores(
        &self,
        candidates: &Table,
        rows: &[u32],
        factors: Option<&[u8]>,
        options: &SearchOptions,
    ) -> Result<Vec<u64>, SearchError> {
        let points = self.market.place(candidates, rows)?;
        Ok(self.run(&points, options, Wanted::Scores(factors))?.scores)
    }

    /// The method that suits these rows' [`scores`](Self::scores), and the recounts of a selection.
    pub fn method(
        &self,
        candidates: &Table,
        rows: &[u32],
        options: &SearchOptions,
    ) -> Result<Method, SearchError> {
        let points = self.market.place(candidates, rows)?;
        Ok(self.run(&points, options, Wanted::Choice)?.method)
    }

    /// The default algorithm, on placed candidates.
    pub(super) fn run(
        &self,
        points: &[i64],
        options: &SearchOptions,
        wanted: Wanted,
    ) -> Result<Found, Cancelled> {
        self.run_on(points, None, options, wanted)
    }

    /// As `run`, with the candidates' lattice if it is built already.
    pub(super) fn run_on(
        &self,
        points: &[i64],
        lattice: Option<&Lattice>,
        options: &SearchOptions,
        wanted: Wanted,
    ) -> Result<Found, Cancelled> {
        let search = BatchRsa {
            market: &self.market,
            scratch: &self.scratch,
            profiles: &self.profiles,
            points,
            lattice,
            options,
            wanted,
        };
        self.packed(&options.cancel)?.run(options.portable, search)
    }

    /// Calls `visit` with each customer's index in `customers`, and the rows of their skyline.
    /// Products at equal distances are adjacent in those rows. It runs on the calling thread.
    pub(crate) fn each_skyline(
        &self,
        customers: &[u32],
        options: &SearchOptions,
        mut visit: impl FnMut(usize, &[u32]),
    ) -> Result<(), Cancelled> {
        let skylines = Skylines {
            market: &self.market,
            customers,
            visit: &mut visit,
            cancel: &options.cancel,
        };
        self.packed(&options.cancel)?
            .run(options.portable, skylines)
    }

    /// Whether an item in half steps reaches a customer.
    pub(crate) fn reaches(
        &self,
        item: &[i64],
        customer: u32,
        cancel: &Cancel,
    ) -> Result<bool, Cancelled> {
        let wants = self.market.wants(customer);
        let packed = self.packed(cancel)?;
        Ok(wants.accepts(item.iter().copied()) && packed.winner(&wants, item).is_none())
    }

    /// One batch, with any algorithm but the default.
    fn search_batch(&self, batch: &[i64], options: &SearchOptions) -> Result<Influence, Cancelled> {
        let cancel = &options.cancel;
        let mut counters = Counters::default();
        let each = batch.chunks(self.market.attributes().len());
        let sets = match options.algorithm {
            Algorithm::Brute => each
                .map(|q| definition::influence(&self.market, q, &mut counters, cancel))
                .collect::<Result<_, _>>()?,
            algorithm => {
                paper::search(self.paged(cancel)?, algorithm, each, &mut counters, cancel)?
            }
        };
        if let Some(report) = &options.progress {
            report(sets.len());
        }
        Ok(Influence {
            sets,
            counters,
            method: None,
        })
    }

    /// Yields one candidate's customers as they are proved, in no particular order. BRS and RSA
    /// search only as far as the next customer. The default algorithm and `brute` find all
    /// customers before they yield the first. Cancelling ends the iterator early.
    pub fn progressive<'a>(
        &'a self,
        candidates: &Table,
        row: u32,
        options: &SearchOptions,
    ) -> Result<Box<dyn Iterator<Item = u32> + 'a>, SearchError> {
        if let Algorithm::BatchRsa | Algorithm::Brute = options.algorithm {
            let found = self.search(candidates, &[row], options)?;
            return Ok(Box::new(found.sets.into_iter().flatten()));
        }
        let q = self.market.place(candidates, &[row])?;
        let paged = self.paged_for(options)?;
        let cancel = options.cancel.clone();
        Ok(paper::progressive(paged, options.algorithm, &q, cancel))
    }

    /// BB-RSA: the greedy lineup, without finishing the sets of candidates that cannot be in it.
    ///
    /// The sets returned are complete only for the picks, so the lineup names no replacements and
    /// has a looser bound.
    pub fn branch_and_bound(
        &self,
        candidates: &Table,
        goal: &Goal,
        options: &SearchOptions,
    ) -> Result<(Lineup, Influence), SearchError> {
        if goal.exact || !goal.constraints.is_empty() {
            return Err(SearchError::NeedsEverySet);
        }
        let order = hilbert_order(candidates);
        let points = self.market.place(candidates, &order)?;
        let mut refiner = paper::BbRsa::new(
            self.paged_for(options)?,
            &points,
            &order,
            options.batch_size,
        );
        let free = goal.free_rows(candidates.len())?;
        let watching = SelectOptions::default().with_cancel(options.cancel.clone());
        let lineup = select_refining(&mut refiner, self.market.weights(), goal, &free, &watching)?;
        Ok((lineup, refiner.into_influence()))
    }

    /// Whether the trees that analyses need are built.
    #[doc(hidden)]
    pub fn has_trees(&self) -> bool {
        self.packed.get().is_some()
    }

    /// Builds the trees that analyses need. Concurrent callers would each build their own copy.
    #[doc(hidden)]
    pub fn prepare_analyses(&self) {
        _ = self.build_trees(&Cancel::default());
    }

    pub(crate) fn build_trees(&self, cancel: &Cancel) -> Result<(), Cancelled> {
        self.packed(cancel).map(drop)
    }

    pub(super) fn packed(&self, cancel: &Cancel) -> Result<&PackedIndex, Cancelled> {
        build_once(&self.packed, || PackedIndex::new(&self.market, cancel))
    }

    /// The paged trees, or an error if the market has wishes, which those trees cannot represent.
    fn paged_for(&self, options: &SearchOptions) -> Result<&PagedIndex, SearchError> {
        if self.market.has_wishes() {
            return Err(SearchError::NeedsIdeals(options.algorithm));
        }
        Ok(self.paged(&options.cancel)?)
    }

    fn paged(&self, cancel: &Cancel) -> Result<&PagedIndex, Cancelled> {
        build_once(&self.paged, || PagedIndex::new(&self.market, cancel))
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Index")
            .field("attributes", &self.market.attributes())
            .field("products", &self.market.products.len())
            .field("customers", &self.market.customers.len())
            .field("bytes", &self.bytes())
            .finish_non_exhaustive()
    }
}
