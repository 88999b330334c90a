//! A market's two trees, in the narrowest type that holds its values.

use super::packed::Tree;
use super::window::any_rows;
use crate::cancel::{Cancel, Cancelled};
use crate::market::Market;
#[cfg(target_arch = "x86_64")]
use crate::search::kernel::Avx2;
use crate::search::kernel::{Kernel, NARROW_LIMIT, Portable, Value};

pub(in crate::search) struct Trees<T> {
    pub(in crate::search) products: Tree<T>,
    pub(in crate::search) customers: Tree<T>,
}

impl<T: Value> Trees<T> {
    fn new(market: &Market, cancel: &Cancel) -> Result<Self, Cancelled> {
        let (products, customers) = rayon::join(
            || Tree::new(&market.products, cancel),
            || Tree::new(&market.customers, cancel),
        );
        Ok(Self {
            products: products?,
            customers: customers?,
        })
    }
}

/// Work that is compiled once per kernel and value type. It stands in for a closure, which cannot
/// be generic.
pub(in crate::search) trait TreeTask {
    type Output;

    fn run<T: Value>(self, kernel: impl Kernel, trees: &Trees<T>) -> Self::Output;
}

pub(in crate::search) enum PackedIndex {
    Narrow(Trees<i32>),
    Wide(Trees<f64>),
}

impl PackedIndex {
    pub(in crate::search) fn new(market: &Market, cancel: &Cancel) -> Result<Self, Cancelled> {
        let narrow = market
            .grids
            .iter()
            .all(|grid| -NARROW_LIMIT <= grid.low && grid.high <= NARROW_LIMIT);
        if narrow {
            Trees::new(market, cancel).map(Self::Narrow)
        } else {
            Trees::new(market, cancel).map(Self::Wide)
        }
    }

    /// Runs a task with the best kernel that the CPU has, or with the portable one.
    pub(in crate::search) fn run<W: TreeTask>(&self, portable: bool, task: W) -> W::Output {
        if !portable {
            #[cfg(target_arch = "x86_64")]
            if let Some(avx2) = Avx2::detect() {
                return self.run_with(avx2, task);
            }
        }
        self.run_with(Portable, task)
    }

    fn run_with<W: TreeTask>(&self, kernel: impl Kernel, task: W) -> W::Output {
        match self {
            Self::Narrow(trees) => task.run(kernel, trees),
            Self::Wide(trees) => task.run(kernel, trees),
        }
    }

    pub(in crate::search) fn bytes(&self) -> usize {
        match self {
            Self::Narrow(trees) => trees.products.bytes() + trees.customers.bytes(),
            Self::Wide(trees) => trees.products.bytes() + trees.customers.bytes(),
        }
    }

    /// Visits the rows of each distinct product in a closed box of half steps, until `stop` returns
    /// true.
    pub(in crate::search) fn any_product(
        &self,
        window: &[(i64, i64)],
        stop: impl FnMut(&[u32]) -> bool,
    ) -> bool {
        match self {
            Self::Narrow(trees) => any_rows(&trees.products, window, stop),
            Self::Wide(trees) => any_rows(&trees.products, window, stop),
        }
    }

    /// The same for customers.
    pub(in crate::search) fn any_customer(
        &self,
        window: &[(i64, i64)],
        stop: impl FnMut(&[u32]) -> bool,
    ) -> bool {
        match self {
            Self::Narrow(trees) => any_rows(&trees.customers, window, stop),
            Self::Wide(trees) => any_rows(&trees.customers, window, stop),
        }
    }
}
