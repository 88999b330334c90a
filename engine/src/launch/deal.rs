//! Deals a market's customers into shards.
//!
//! The searches merge customers of one [kind](super::alike), and pay once for each kind. If kinds
//! repeat, dealing by a hash of the kind keeps them together. It also makes each shard a random sample
//! of the kinds, so that all shards take about as long in every round.
//!
//! If hardly any repeat, the shards take turns at runs of rows. Runs cost next to nothing to deal, and
//! their sets are quick to unite.

use hashbrown::HashSet;

use super::alike::Classifier;
use crate::data::Table;
use crate::market::{FineMarket, Market};
use crate::plan::Sample;
use crate::sample::GOLDEN;

/// So many candidates show nearly every value of an option. A value that they miss only keeps two
/// kinds together.
const SAMPLED_CANDIDATES: usize = 8192;
/// Kinds repeat if, in a sample of so many customers, one in so many is of an earlier one's kind.
/// That is so for up to about half a million equally common kinds.
const SAMPLED_CUSTOMERS: usize = 1 << 14;
const CUSTOMERS_PER_REPEAT: usize = 64;
/// A shard takes at most one part in this many more than its share. Beyond that a kind spills over
/// to the next shard, since memory goes by customers.
const SPARE_PARTS: usize = 4;
/// A file may be sorted, so each shard gets runs from all over it.
const RUNS_PER_SHARD: usize = 8;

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
        let mut wants = Default::default();
        let mut key = Vec::new();
        let mut hash_of_kind = |row: u32| {
            market.load_wants(row, &mut wants);
            key.clear();
            classifier.add_to_key(&wants, &mut key);
            hash(&key)
        };
        let customers = self.customers.len();
        let sample = Sample::new(0..customers, SAMPLED_CUSTOMERS).rows();
        let kinds: HashSet<_> = sample.iter().map(|&row| hash_of_kind(row)).collect();
        let mut shards = if (sample.len() - kinds.len()) * CUSTOMERS_PER_REPEAT > sample.len() {
            by_kind(customers, count, hash_of_kind)
        } else {
            in_runs(customers, count)
        };
        shards.retain(|rows| !rows.is_empty());
        shards
    }
}

fn by_kind(customers: usize, count: usize, mut hash: impl FnMut(u32) -> u64) -> Vec<Vec<u32>> {
    let share = customers.div_ceil(count);
    let mut shards = vec![Vec::new(); count];
    for row in 0..customers as u32 {
        let mut shard = ((u128::from(hash(row)) * count as u128) >> u64::BITS) as usize;
        while shards[shard].len() >= share + share / SPARE_PARTS {
            shard = (shard + 1) % count;
        }
        shards[shard].push(row);
    }
    shards
}

fn in_runs(customers: usize, count: usize) -> Vec<Vec<u32>> {
    let runs = RUNS_PER_SHARD * count;
    let start = |run: usize| (run as u64 * customers as u64 / runs as u64) as u32;
    let mut shards = vec![Vec::new(); count];
    for run in 0..runs {
        shards[run % count].extend(start(run)..start(run + 1));
    }
    shards
}

/// It has no seed, so that a later job finds the same shards in the workers' caches.
fn hash(key: &[i64]) -> u64 {
    let mut hash = 0u64;
    for &part in key {
        hash = (hash.rotate_left(u64::BITS / 2) ^ part as u64).wrapping_mul(GOLDEN);
    }
    (hash ^ hash >> (u64::BITS / 2)).wrapping_mul(GOLDEN)
}
