//! Deals a market's customers into shards.
//!
//! The searches merge customers of one [kind](super::alike), and pay once for each kind. Dealing by a
//! hash of the kind keeps those together. It also makes each shard a random sample of the kinds, so
//! that all shards take about as long in every round, even in one that counts only the customers of
//! a small region.

use super::alike::Classifier;
use crate::data::Table;
use crate::market::{FineMarket, Market};
use crate::plan::Sample;
use crate::sample::GOLDEN;

/// So many candidates show nearly every value of an option. A value that they miss only keeps two
/// kinds together.
const SAMPLED_CANDIDATES: usize = 8192;
/// A shard takes at most one part in this many more than its share. Beyond that a kind spills over
/// to the next shard, since memory goes by customers.
const SPARE_PARTS: usize = 4;

#[doc(hidden)]
impl Market {
    /// The ascending rows of at most `count` shards, none empty, for a job with these candidates.
    /// No answer depends on how they are dealt.
    pub fn deal_customers(&self, candidates: &Table, count: usize) -> Vec<Vec<u32>> {
        let market = FineMarket::new(self);
        let sample = Sample::new(0..candidates.len(), SAMPLED_CANDIDATES).rows();
        // Candidates that cannot be placed fail the search, or else tell few customers apart.
        let points = market.place(candidates, &sample).unwrap_or_default();
        let classifier = Classifier::new(&market, &points);
        let customers = self.customers.len();
        let share = customers.div_ceil(count);
        let mut shards = vec![Vec::new(); count];
        let mut wants = Default::default();
        let mut key = Vec::new();
        for row in 0..customers as u32 {
            market.load_wants(row, &mut wants);
            key.clear();
            classifier.add_to_key(&wants, &mut key);
            let mut shard = ((u128::from(hash(&key)) * count as u128) >> u64::BITS) as usize;
            while shards[shard].len() >= share + share / SPARE_PARTS {
                shard = (shard + 1) % count;
            }
            shards[shard].push(row);
        }
        shards.retain(|rows| !rows.is_empty());
        shards
    }
}

/// It has no seed, so that a later job finds the same shards in the workers' caches.
fn hash(key: &[i64]) -> u64 {
    let mut hash = 0u64;
    for &part in key {
        hash = (hash.rotate_left(u64::BITS / 2) ^ part as u64).wrapping_mul(GOLDEN);
    }
    (hash ^ hash >> (u64::BITS / 2)).wrapping_mul(GOLDEN)
}
