//! Candidates that are made ready once, for many questions about some of them.

use std::sync::OnceLock;

use super::batch_rsa::Wanted;
use super::by_customer::{BATCH_SIZE, Lattice};
use super::error::SearchError;
use super::index::Index;
use super::method::Method;
use super::options::SearchOptions;
use crate::data::Table;
use crate::market::Market;

/// A question about one candidate in this many, or more, may be put to the lattice of them all…
const CANDIDATES_PER_ASKED: usize = 16;
/// …if it is about this many for each customer who counts. With more customers, a smaller lattice
/// saves more than it costs to build.
const ASKED_PER_CUSTOMER: usize = 4;

/// Candidates on the grids of a market, and so of every shard of it.
pub struct Placed {
    /// In half steps, one after another.
    points: Vec<i64>,
    dims: usize,
    lattice: OnceLock<Option<Lattice>>,
}

impl Placed {
    /// Consecutive candidates should be near each other.
    pub fn new(market: &Market, candidates: &Table) -> Result<Self, SearchError> {
        let rows = Vec::from_iter(0..candidates.len() as u32);
        Ok(Self {
            points: market.place(candidates, &rows)?,
            dims: market.attributes().len(),
            lattice: OnceLock::new(),
        })
    }

    /// As [`Index::scores`]. A shard has few customers, so ranking the candidates anew for each
    /// question would take longer than answering it.
    pub fn scores(
        &self,
        index: &Index,
        rows: &[u32],
        factors: Option<&[u8]>,
        options: &SearchOptions,
    ) -> Result<Vec<u64>, SearchError> {
        let wanted = Wanted::Scores(factors);
        let counted = match factors {
            Some(factors) => factors.iter().filter(|&&factor| factor > 0).count(),
            None => index.market().customer_ids().len(),
        };
        let all = self.points.len() / self.dims;
        let are_many = rows.len() >= (all / CANDIDATES_PER_ASKED).max(ASKED_PER_CUSTOMER * counted);
        if are_many
            && options.method == Some(Method::ByCustomer)
            && let Some(lattice) = self.lattice()
        {
            let found = index.run_on(&self.points, Some(lattice), options, wanted)?;
            return Ok(rows.iter().map(|&row| found.scores[row as usize]).collect());
        }
        let mut points = Vec::with_capacity(rows.len() * self.dims);
        for &row in rows {
            points.extend(&self.points[row as usize * self.dims..][..self.dims]);
        }
        Ok(index.run(&points, options, wanted)?.scores)
    }

    /// Callers who race each build it, since a rayon thread must not block on another's work.
    fn lattice(&self) -> Option<&Lattice> {
        if self.lattice.get().is_none() {
            let runs = Vec::from_iter(self.points.chunks(BATCH_SIZE * self.dims));
            _ = self.lattice.set(Lattice::new(&runs, self.dims));
        }
        self.lattice.get()?.as_ref()
    }
}
