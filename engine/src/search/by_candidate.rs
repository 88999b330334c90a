//! Runs the search by candidate on all threads. The algorithm itself is in the kernel crate, and
//! `kernel/src/by_candidate/mod.rs` explains it.
//!
//! A thread takes a batch of candidates that are consecutive in Hilbert order. They share the
//! thread's working memory and its warm cache, and equal neighbours are searched once. Unlike in
//! the paper's Batch-RSA, they do not share a walk of the trees: in main memory, that costs more
//! than it saves (see `docs/experiments.md`).

use std::sync::{Mutex, MutexGuard, PoisonError};

use kmac_kernel::Scratch;
use kmac_kernel::tree::{Tree, Trees};
use kmac_kernel::vector::Value;
use rayon::prelude::*;

use crate::cancel::Cancelled;
use crate::data::InfluenceSet;
use crate::search::budget::{Budget, Partial};
use crate::search::meter::Meter;
use crate::search::options::SearchOptions;

/// Sorting rows is quicker than clearing and scanning a bitmap while fewer than one customer in
/// this many is reached.
const SPARSE: usize = 256;
/// Batches shrink until each thread has this many, so that the threads finish together.
const BATCHES_PER_THREAD: usize = 4;

/// Rayon is slow to compile, and `dyn` lets both types of value share one copy of it.
type SearchBatch<'a, R> = &'a (dyn Fn(&[i64]) -> Vec<R> + Sync);

/// Idle working memory, at most one per thread.
#[derive(Default)]
pub(super) struct ScratchPool(Mutex<Vec<Scratch>>);

impl ScratchPool {
    pub(super) fn idle(&self) -> MutexGuard<'_, Vec<Scratch>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The search by candidate, for a list of candidates among the plain customers.
pub(super) struct Each<'a, T> {
    pub(super) trees: &'a Trees<T>,
    pub(super) pool: &'a ScratchPool,
    /// The candidates in half steps, one after another.
    pub(super) points: &'a [i64],
    pub(super) options: &'a SearchOptions,
    pub(super) budget: &'a Budget<'a>,
}

impl<T: Value> Each<'_, T> {
    pub(super) fn sets(&self, meter: &Meter) -> Result<Partial<InfluenceSet>, Cancelled> {
        self.search(&|rows| to_set(rows, self.trees.customers.rows_end), meter)
    }

    /// For each candidate, the sum of `weight` over its customers.
    pub(super) fn scores(
        &self,
        weight: &(dyn Fn(u32) -> u64 + Sync),
        meter: &Meter,
    ) -> Result<Partial<u64>, Cancelled> {
        self.search(&|rows| rows.iter().map(|&row| weight(row)).sum(), meter)
    }

    /// Searches each candidate, and calls `summarize` on the rows of its customers, which are
    /// unordered. Candidates that the budget does not cover are returned as missing.
    fn search<R: Clone + Default + Send>(
        &self,
        summarize: &(dyn Fn(&mut [u32]) -> R + Sync),
        meter: &Meter,
    ) -> Result<Partial<R>, Cancelled> {
        let dims = self.trees.products.dims;
        let search_batch: SearchBatch<R> = &|batch| {
            let mut scratch = self.pool.idle().pop().unwrap_or_default();
            let mut results: Vec<R> = Vec::new();
            let mut rows = Vec::new();
            let mut previous = None;
            for q in batch.chunks(dims) {
                if self.budget.check().is_err() {
                    break;
                }
                // Hilbert order puts equal candidates side by side.
                if previous == Some(q)
                    && let Some(same) = results.last()
                {
                    results.push(same.clone());
                    continue;
                }
                let positions = T::reached(self.trees, q, self.options.portable, &mut scratch);
                find_rows(&self.trees.customers, positions, &mut rows);
                results.push(summarize(&mut rows));
                previous = Some(q);
                self.budget.charge(&mut scratch.work);
            }
            self.pool.idle().push(scratch);
            meter.advance(results.len(), 1, 1);
            results
        };
        // A few candidates must not all go to one thread.
        let share = self.points.len() / dims / (BATCHES_PER_THREAD * rayon::current_num_threads());
        let length = self.options.batch_size.get().min(share.max(1)) * dims;
        let batches = self.points.par_chunks(length).with_max_len(1);
        let found: Vec<_> = batches.map(search_batch).collect();
        self.budget.cancel.check()?;
        let mut all = Partial::default();
        for (batch, results) in self.points.chunks(length).zip(found) {
            let missing = batch.len() / dims - results.len();
            all.results.extend(results);
            if missing > 0 {
                all.push(missing, None);
            }
        }
        Ok(all)
    }
}

/// Replaces `rows` by the market's rows at these positions.
fn find_rows<T: Value>(tree: &Tree<T>, positions: &[u32], rows: &mut Vec<u32>) {
    rows.clear();
    for &position in positions {
        match tree.rows(position) {
            [row] => rows.push(*row),
            equal => rows.extend_from_slice(equal),
        }
    }
}

/// Builds a set by sorting the rows if they are few, and through a bitmap otherwise.
fn to_set(rows: &mut [u32], customers: usize) -> InfluenceSet {
    if rows.len() * SPARSE < customers {
        rows.sort_unstable();
        return InfluenceSet::from_sorted_iter(rows.iter().copied())
            .expect("a customer is reached once");
    }
    let mut bits = vec![0u8; customers.div_ceil(8)];
    for &row in rows.iter() {
        bits[row as usize / 8] |= 1 << (row % 8);
    }
    InfluenceSet::from_lsb0_bytes(0, &bits)
}
