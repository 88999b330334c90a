//! Searches a batch's candidates in turn, in one thread's working memory.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::search::{Scratch, reached};
use crate::cancel::{Cancel, Cancelled};
use crate::data::InfluenceSet;
use crate::search::kernel::{Kernel, Value};
use crate::search::options::SearchOptions;
use crate::search::tree::{PackedIndex, Tree, TreeTask, Trees};

/// Sorting rows is quicker than clearing and scanning a bitmap while fewer than one customer in
/// this many is reached.
const SPARSE: usize = 256;

/// Idle working memory, at most one per thread.
#[derive(Default)]
pub(in crate::search) struct ScratchPool(Mutex<Vec<Scratch>>);

impl ScratchPool {
    fn idle(&self) -> MutexGuard<'_, Vec<Scratch>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The influence sets of placed candidates, given one after another.
pub(in crate::search) fn search(
    index: &PackedIndex,
    pool: &ScratchPool,
    candidates: &[i64],
    options: &SearchOptions,
) -> Result<Vec<InfluenceSet>, Cancelled> {
    let mut scratch = pool.idle().pop().unwrap_or_default();
    let batch = Batch {
        candidates,
        scratch: &mut scratch,
        cancel: &options.cancel,
    };
    let sets = index.run(options.portable, batch)?;
    pool.idle().push(scratch);
    Ok(sets)
}

struct Batch<'a> {
    candidates: &'a [i64],
    scratch: &'a mut Scratch,
    cancel: &'a Cancel,
}

impl TreeTask for Batch<'_> {
    type Output = Result<Vec<InfluenceSet>, Cancelled>;

    fn run<T: Value>(self, kernel: impl Kernel, trees: &Trees<T>) -> Self::Output {
        let mut sets: Vec<InfluenceSet> = Vec::new();
        let mut rows = Vec::new();
        let mut previous = None;
        for q in self.candidates.chunks(trees.products.dims) {
            self.cancel.check()?;
            // Hilbert order puts equal candidates side by side.
            if previous == Some(q)
                && let Some(same) = sets.last()
            {
                sets.push(same.clone());
                continue;
            }
            let positions = reached(kernel, trees, q, self.scratch);
            find_rows(&trees.customers, positions, &mut rows);
            sets.push(to_set(&mut rows, trees.customers.rows_end));
            previous = Some(q);
        }
        Ok(sets)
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

/// Sorts few rows, and sets a bit for each of many.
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
