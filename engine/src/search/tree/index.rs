//! A market's two trees, in the narrowest type that holds its values.

use super::packed::Tree;
use super::window::{all_winners, any_rows, winner};
use crate::cancel::{Cancel, Cancelled};
use crate::market::{Market, Wants};
#[cfg(target_arch = "x86_64")]
use crate::search::kernel::Avx2;
use crate::search::kernel::{Kernel, NARROW_LIMIT, Portable, Value};

pub(in crate::search) struct Trees<T> {
    pub(in crate::search) products: Tree<T>,
    /// Only the plain ones.
    pub(in crate::search) customers: Tree<T>,
}

impl<T: Value> Trees<T> {
    fn new(market: &Market, cancel: &Cancel) -> Result<Self, Cancelled> {
        let (products, customers) = rayon::join(
            || Tree::new(&market.products, cancel),
            || Self::plain_customers(market, cancel),
        );
        Ok(Self {
            products: products?,
            customers: customers?,
        })
    }

    fn plain_customers(market: &Market, cancel: &Cancel) -> Result<Tree<T>, Cancelled> {
        if !market.has_wishes() {
            return Tree::new(&market.customers, cancel);
        }
        let all = 0..market.customers.len() as u32;
        let rows: Vec<_> = all.filter(|&row| !market.wishful.contains(row)).collect();
        Ok(Tree::new(&market.customers.select(&rows), cancel)?.renumbered(&rows))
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

    /// The row of a product that beats `item` for a customer, if any does.
    pub(in crate::search) fn winner(&self, wants: &Wants, item: &[i64]) -> Option<u32> {
        match self {
            Self::Narrow(Trees { products, .. }) => {
                winner(Portable, products, wants, item).map(|p| products.rows(p)[0])
            }
            Self::Wide(Trees { products, .. }) => {
                winner(Portable, products, wants, item).map(|p| products.rows(p)[0])
            }
        }
    }

    /// Replaces `rows` by those of all such products.
    pub(in crate::search) fn all_winners(&self, wants: &Wants, item: &[i64], rows: &mut Vec<u32>) {
        match self {
            Self::Narrow(trees) => all_winners(&trees.products, wants, item, rows),
            Self::Wide(trees) => all_winners(&trees.products, wants, item, rows),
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

    /// The same for plain customers.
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
