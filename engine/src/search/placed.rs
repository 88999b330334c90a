//! Candidates that are converted to half steps once, for many questions about subsets of them.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::batch_rsa::Wanted;
use super::by_customer::{BATCH_SIZE, Lattice};
use super::error::SearchError;
use super::index::Index;
use super::method::Method;
use super::options::SearchOptions;
use crate::cancel::build_once;
use crate::data::Table;
use crate::market::Market;

/// A question is answered on the cached lattice of all candidates only if it asks about at least
/// one candidate in this many.
const CANDIDATES_PER_ASKED: usize = 16;
/// The question must also ask about this many candidates for each customer who counts. With more
/// customers, a smaller lattice of just those candidates saves more than it costs to build.
const ASKED_PER_CUSTOMER: usize = 4;

/// Candidates on the grids of a market, and so of every shard of it.
pub struct Placed {
    /// In half steps, one after another.
    pub(super) points: Vec<i64>,
    dims: usize,
    lattice: OnceLock<Option<Lattice>>,
}

impl Placed {
    /// Places these rows of the candidates, and renumbers them from 0 in the order given.
    /// Consecutive rows should be near each other.
    pub fn new(market: &Market, candidates: &Table, rows: &[u32]) -> Result<Self, SearchError> {
        Ok(Self {
            points: market.place(candidates, rows)?,
            dims: market.attributes().len(),
            lattice: OnceLock::new(),
        })
    }

    /// As [`Index::scores`], for ascending rows. A large question reuses the lattice of all
    /// candidates: a shard has few customers, so ranking the candidates again for each question
    /// would take longer than answering it.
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
            let mut scores = index
                .run_on(&self.points, Some(lattice), options, wanted)?
                .scores;
            for (place, &row) in rows.iter().enumerate() {
                scores[place] = scores[row as usize];
            }
            scores.truncate(rows.len());
            return Ok(scores);
        }
        Ok(index.run(&self.select(rows), options, wanted)?.scores)
    }

    /// The points of some rows.
    pub(super) fn select(&self, rows: &[u32]) -> Vec<i64> {
        let dims = self.dims;
        let mut points = vec![0; rows.len() * dims];
        let places = points.par_chunks_mut(dims).zip(rows);
        places.for_each(|(point, &row)| {
            point.copy_from_slice(&self.points[row as usize * dims..][..dims]);
        });
        points
    }

    fn lattice(&self) -> Option<&Lattice> {
        let runs = || Vec::from_iter(self.points.chunks(BATCH_SIZE * self.dims));
        let built = build_once(&self.lattice, || Ok(Lattice::new(&runs(), self.dims)));
        built.ok()?.as_ref()
    }
}
