//! Algorithm 8: BB-RSA.
//!
//! The paper prunes by a greedy value, which is no upper bound. A candidate's true bound is what it
//! is known to gain plus the weight still in its `E_C`. Greedy selection keeps `H_max` on that
//! bound and asks this module to refine the candidate on top; one that is on top and finished is
//! kGSA's pick.

use std::num::NonZeroUsize;

use super::batch;
use super::index::PagedIndex;
use super::rsa::Rsa;
use super::stepwise::Stepwise;
use crate::data::InfluenceSet;
use crate::search::algorithm::Counters;
use crate::search::influence::Influence;
use crate::select::Sets;

pub(in crate::search) struct BbRsa<'a> {
    /// In Hilbert order. Each run of `batch_size` shares the pages that it reads.
    searches: Vec<Rsa<'a>>,
    batch_size: usize,
    /// Each row's place in `searches`.
    places: Vec<usize>,
    sets: Vec<InfluenceSet>,
    counters: Counters,
}

impl<'a> BbRsa<'a> {
    pub(in crate::search) fn new(
        index: &'a PagedIndex,
        points: &[i64],
        order: &[u32],
        batch_size: NonZeroUsize,
    ) -> Self {
        let mut places = vec![0; order.len()];
        for (place, &row) in order.iter().enumerate() {
            places[row as usize] = place;
        }
        let searches = points
            .chunks(index.scales.len())
            .map(|q| Rsa::new(index, q))
            .collect();
        let sets = vec![InfluenceSet::new(); order.len()];
        Self {
            searches,
            batch_size: batch_size.get(),
            places,
            sets,
            counters: Counters::default(),
        }
    }

    pub(in crate::search) fn into_influence(self) -> Influence {
        Influence {
            method: None,
            sets: self.sets,
            counters: self.counters,
        }
    }
}

impl Sets for BbRsa<'_> {
    fn known(&self) -> &[InfluenceSet] {
        &self.sets
    }

    fn pending(&self, row: u32) -> Option<u64> {
        let search = &self.searches[self.places[row as usize]];
        (!search.is_finished()).then_some(search.pending)
    }

    fn refine(&mut self, row: u32) {
        let place = self.places[row as usize];
        let set = &mut self.sets[row as usize];
        let batch = self
            .searches
            .chunks_mut(self.batch_size)
            .nth(place / self.batch_size)
            .unwrap_or_default();
        batch::step(batch, place % self.batch_size, &mut self.counters);
        set.extend(&self.searches[place].found()[set.len() as usize..]);
    }
}
