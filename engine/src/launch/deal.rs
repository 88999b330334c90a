//! Deals a market's customers into shards. A sample of the customers decides between two rules.
//!
//! **By kind**, if many customers are alike. The searches merge customers of one
//! [kind](super::alike), and do the work once for each kind. Dealing by a hash of the kind keeps
//! such customers in one shard, so that they are still searched once. It also makes each shard a
//! random sample of the kinds, so that all shards take about as long in every round.
//!
//! **In runs**, otherwise. The rows are cut into equal runs, `RUNS_PER_SHARD` for each shard, which
//! are dealt round robin. With 2 shards and 1,600 customers, the first shard gets the rows 0 to 99,
//! 200 to 299 and so on. Runs cost next to nothing to deal, and their sets are quick to unite.

use hashbrown::HashSet;

use super::alike::Classifier;
use crate::data::Table;
use crate::market::{FineMarket, Market};
use crate::plan::Sample;
use crate::sample::GOLDEN;

/// A sample of this many candidates has nearly every value of an attribute. If it misses one, the
/// only effect is that two kinds are dealt as one.
const SAMPLED_CANDIDATES: usize = 8192;
/// Customers are dealt by kind if, in a sample of `SAMPLED_CUSTOMERS`, over one in
/// `CUSTOMERS_PER_REPEAT` has the same kind as an earlier one. That is so for up to about half a
/// million equally common kinds.
const SAMPLED_CUSTOMERS: usize = 1 << 14;
const CUSTOMERS_PER_REPEAT: usize = 64;
/// A shard may exceed its even share of the customers by `1 / SPARE_PARTS`. Further customers spill
/// over to the next shard, since a shard's memory depends on its customers, not its kinds.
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
        // An error can be ignored here. Either the search will report it, or the kinds are merely
        // coarser, which changes no answer.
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
