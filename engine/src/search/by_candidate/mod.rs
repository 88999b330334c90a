//! Batch-RSA for main memory, the default algorithm. `docs/search.md` explains the design.

mod filter;
mod join;
mod orthants;
mod search;
mod seeds;
mod sieve;

use std::sync::{Mutex, PoisonError};

use self::search::{Scratch, Trees};
use crate::cancel::Cancelled;
use crate::search::kernel::{self, Kernel, NARROW_LIMIT, Portable, Value};
use crate::search::tree::window;
use crate::{Cancel, InfluenceSet, Market, SearchOptions};

enum AnyTrees {
    Narrow(Trees<i32>),
    Wide(Trees<f64>),
}

pub(crate) struct PackedIndex {
    trees: AnyTrees,
    customers: usize,
    /// Idle scratch memory, at most one per thread.
    spare: Mutex<Vec<Scratch>>,
}

impl PackedIndex {
    pub(crate) fn new(market: &Market, cancel: &Cancel) -> Result<Self, Cancelled> {
        let Market {
            products,
            customers,
            grids,
            ..
        } = market;
        let trees = if grids
            .iter()
            .all(|grid| -NARROW_LIMIT <= grid.low && grid.high <= NARROW_LIMIT)
        {
            AnyTrees::Narrow(Trees::new(products, customers, cancel)?)
        } else {
            AnyTrees::Wide(Trees::new(products, customers, cancel)?)
        };
        Ok(Self {
            trees,
            customers: customers.len(),
            spare: Mutex::default(),
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        match &self.trees {
            AnyTrees::Narrow(trees) => trees.products.bytes() + trees.customers.bytes(),
            AnyTrees::Wide(trees) => trees.products.bytes() + trees.customers.bytes(),
        }
    }

    /// Visits the rows of each distinct product in a closed box of half steps, until `stop` returns true.
    pub(crate) fn any_product(
        &self,
        window: &[(i64, i64)],
        stop: impl FnMut(&[u32]) -> bool,
    ) -> bool {
        match &self.trees {
            AnyTrees::Narrow(trees) => window::any_rows(&trees.products, window, stop),
            AnyTrees::Wide(trees) => window::any_rows(&trees.products, window, stop),
        }
    }

    /// The same for customers.
    pub(crate) fn any_customer(
        &self,
        window: &[(i64, i64)],
        stop: impl FnMut(&[u32]) -> bool,
    ) -> bool {
        match &self.trees {
            AnyTrees::Narrow(trees) => window::any_rows(&trees.customers, window, stop),
            AnyTrees::Wide(trees) => window::any_rows(&trees.customers, window, stop),
        }
    }

    /// The influence sets of a batch of placed candidates.
    pub(crate) fn search(
        &self,
        batch: &[i64],
        options: &SearchOptions,
    ) -> Result<Vec<InfluenceSet>, Cancelled> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = kernel::Avx2::detect().filter(|_| !options.portable) {
            return self.search_with(avx2, batch, options);
        }
        self.search_with(Portable, batch, options)
    }

    fn search_with(
        &self,
        kernel: impl Kernel,
        batch: &[i64],
        options: &SearchOptions,
    ) -> Result<Vec<InfluenceSet>, Cancelled> {
        match &self.trees {
            AnyTrees::Narrow(trees) => self.search_in(trees, kernel, batch, options),
            AnyTrees::Wide(trees) => self.search_in(trees, kernel, batch, options),
        }
    }

    fn search_in<T: Value>(
        &self,
        trees: &Trees<T>,
        kernel: impl Kernel,
        batch: &[i64],
        options: &SearchOptions,
    ) -> Result<Vec<InfluenceSet>, Cancelled> {
        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let mut scratch = spare().pop().unwrap_or_default();
        let (mut sets, mut rows) = (Vec::<InfluenceSet>::new(), Vec::new());
        let mut previous = None;
        for q in batch.chunks(trees.products.dims) {
            options.cancel.check()?;
            // Hilbert order puts equal candidates side by side.
            if let Some(same) = sets.last().filter(|_| previous == Some(q)) {
                sets.push(same.clone());
                continue;
            }
            trees.search(kernel, q, &mut scratch);
            rows.clear();
            scratch
                .reached
                .iter()
                .for_each(|&position| match trees.customers.rows(position) {
                    [row] => rows.push(*row),
                    equal => rows.extend_from_slice(equal),
                });
            sets.push(to_set(&mut rows, self.customers));
            previous = Some(q);
        }
        spare().push(scratch);
        Ok(sets)
    }
}

/// Sorts few rows, and sets a bit for each of many.
fn to_set(rows: &mut [u32], customers: usize) -> InfluenceSet {
    if rows.len() * 256 < customers {
        rows.sort_unstable();
        return InfluenceSet::from_sorted_iter(rows.iter().copied())
            .expect("a customer is reached once");
    }
    let mut bits = vec![0u8; customers.div_ceil(8)];
    rows.iter()
        .for_each(|&row| bits[row as usize / 8] |= 1 << (row % 8));
    InfluenceSet::from_lsb0_bytes(0, &bits)
}
