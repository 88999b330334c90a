//! A market and the candidates to ask about.

use std::fmt;
use std::sync::{Arc, OnceLock};

use kmac_engine::{Index, Market, Spelling, Table};
use kmac_proto::v1::Details;

use crate::error::JobError;
use crate::goal::rows;

/// A market and the candidates to ask about. It keeps the market's index from one question to the
/// next.
///
/// Until it is given candidates, the market's own products stand in for them, each scored against
/// the rest.
#[derive(Clone)]
pub struct Job {
    index: Arc<Index>,
    pub(crate) candidates: OnceLock<Arc<Table>>,
    details: Arc<Details>,
    notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) spelling: Spelling,
}

impl Job {
    /// A job on a market that was built from tables.
    pub fn new(market: impl Into<Arc<Market>>) -> Self {
        Self::on_index(Arc::new(Index::new(market.into())))
    }

    /// A job on an index that other jobs may share.
    pub fn on_index(index: Arc<Index>) -> Self {
        Self {
            index,
            candidates: OnceLock::new(),
            details: Arc::default(),
            notes: Vec::new(),
            warnings: Vec::new(),
            spelling: Spelling::default(),
        }
    }

    kmac_engine::setters! {
        /// Asks about these candidates, which need a column for each attribute.
        with_candidates(candidates: impl Into<Arc<Table>>)
            => candidates = OnceLock::from(candidates.into());
        /// Gives it own products, margins, costs, labels or segments.
        with_details(details: impl Into<Arc<Details>>) => details = details.into();
        /// Sets how the report spells options. [`read`](Self::read) takes the spelling from its
        /// options.
        with_spelling(spelling: Spelling) => spelling = spelling;
    }

    /// Asks about the market's own products with these ids, in the market's order.
    pub fn with_products<S: AsRef<str>>(self, ids: &[S]) -> Result<Self, JobError> {
        let mut rows = rows(self.market().product_ids(), ids).map_err(JobError::UnknownProduct)?;
        rows.sort_unstable();
        rows.dedup();
        Ok(self.with_product_rows(&rows))
    }

    pub(crate) fn with_product_rows(self, rows: &[u32]) -> Self {
        let products = self.market().products_as_candidates(rows);
        self.with_candidates(products)
    }

    pub(crate) fn with_notes(mut self, notes: Vec<String>) -> Self {
        self.notes = notes;
        self
    }

    /// The market.
    pub fn market(&self) -> &Arc<Market> {
        self.index.market()
    }

    /// The candidates.
    pub fn candidates(&self) -> &Arc<Table> {
        self.candidates.get_or_init(|| {
            let all: Vec<u32> = (0..self.market().product_ids().len() as u32).collect();
            Arc::new(self.market().products_as_candidates(&all))
        })
    }

    /// Data about the rows beyond their attributes, such as own products and margins.
    pub fn details(&self) -> &Details {
        &self.details
    }

    /// The decisions that were made while reading the files, for the user to check.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The 0-based row of the candidate with this id.
    pub fn candidate_row(&self, id: &str) -> Result<u32, JobError> {
        let rows = rows(self.candidates().ids(), &[id]).map_err(JobError::UnknownCandidate)?;
        Ok(rows[0])
    }

    /// The 0-based row of the customer with this id.
    pub fn customer_row(&self, id: &str) -> Result<u32, JobError> {
        let rows = rows(self.market().customer_ids(), &[id]).map_err(JobError::UnknownCustomer)?;
        Ok(rows[0])
    }

    #[cfg(feature = "cluster")]
    pub(crate) fn details_mut(&mut self) -> &mut Details {
        Arc::make_mut(&mut self.details)
    }

    /// Whether the products' ids are just row numbers, allowing for gaps where rows were dropped.
    pub(crate) fn has_numbered_products(&self) -> bool {
        let ids = self.market().product_ids();
        let inputs = self.details.inputs.iter();
        let dropped = inputs
            .filter(|input| input.role == "products")
            .map(|input| input.dropped_count);
        let last = ids.len() + dropped.max().unwrap_or(0) as usize;
        let mut numbers = ids.iter().map(|id| id.parse().unwrap_or(0));
        let ascend = |before, number| (before < number && number <= last).then_some(number);
        ids.is_numbered() || numbers.try_fold(0, ascend).is_some()
    }

    pub(crate) fn index(&self) -> &Index {
        &self.index
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field("attributes", &self.market().attributes())
            .field("products", &self.market().product_ids().len())
            .field("customers", &self.market().customer_ids().len())
            .field("candidates", &self.candidates.get().map(|all| all.len()))
            .finish_non_exhaustive()
    }
}
