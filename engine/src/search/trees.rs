//! A market's two trees, in the narrowest type that holds its values.

use kmac_kernel::Work;
use kmac_kernel::tree::Trees;
#[cfg(target_arch = "x86_64")]
use kmac_kernel::vector::Avx2;
use kmac_kernel::vector::{Kernel, NARROW_LIMIT, Portable, Value};

use super::winners::{all_winners, any_rows, winner};
use crate::cancel::{Cancel, Cancelled};
use crate::market::{Market, Points, Wants};

fn build<T: Value>(market: &Market, cancel: &Cancel) -> Result<Trees<T>, Cancelled> {
    let tree =
        |points: &Points| T::tree(&points.columns, &|| cancel.is_cancelled()).ok_or(Cancelled);
    let plain_customers = || {
        if !market.has_wishes() {
            return tree(&market.customers);
        }
        let all = 0..market.customers.len() as u32;
        let rows: Vec<_> = all.filter(|&row| !market.wishful.contains(row)).collect();
        Ok(tree(&market.customers.select(&rows))?.renumbered(&rows))
    };
    let (products, customers) = rayon::join(|| tree(&market.products), plain_customers);
    Ok(Trees {
        products: products?,
        customers: customers?,
    })
}

/// Work that is compiled once per kernel and value type. It stands in for a closure, which cannot
/// be generic.
pub(super) trait TreeTask {
    type Output;

    fn run<T: Value>(self, kernel: impl Kernel, trees: &Trees<T>) -> Self::Output;
}

pub(super) enum PackedIndex {
    Narrow(Trees<i32>),
    Wide(Trees<f64>),
}

impl PackedIndex {
    pub(super) fn new(market: &Market, cancel: &Cancel) -> Result<Self, Cancelled> {
        let narrow = market
            .grids
            .iter()
            .all(|grid| -NARROW_LIMIT <= grid.low && grid.high <= NARROW_LIMIT);
        if narrow {
            build(market, cancel).map(Self::Narrow)
        } else {
            build(market, cancel).map(Self::Wide)
        }
    }

    /// Runs a task with the best kernel that the CPU has, or with the portable one.
    pub(super) fn run<W: TreeTask>(&self, portable: bool, task: W) -> W::Output {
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

    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Narrow(trees) => trees.products.bytes() + trees.customers.bytes(),
            Self::Wide(trees) => trees.products.bytes() + trees.customers.bytes(),
        }
    }

    /// The row of a product that beats `item` for a customer, if any does.
    pub(super) fn winner(&self, wants: &Wants, item: &[i64]) -> Option<u32> {
        let work = &mut Work::default();
        match self {
            Self::Narrow(Trees { products, .. }) => {
                winner(Portable, products, wants, item, work).map(|p| products.rows(p)[0])
            }
            Self::Wide(Trees { products, .. }) => {
                winner(Portable, products, wants, item, work).map(|p| products.rows(p)[0])
            }
        }
    }

    /// Replaces `rows` by the rows of all products that beat `item` for a customer.
    pub(super) fn all_winners(&self, wants: &Wants, item: &[i64], rows: &mut Vec<u32>) {
        match self {
            Self::Narrow(trees) => all_winners(&trees.products, wants, item, rows),
            Self::Wide(trees) => all_winners(&trees.products, wants, item, rows),
        }
    }

    /// Visits the rows of each distinct product in a closed box of half steps, until `stop` returns
    /// true.
    pub(super) fn any_product(
        &self,
        window: &[(i64, i64)],
        stop: impl FnMut(&[u32]) -> bool,
    ) -> bool {
        match self {
            Self::Narrow(trees) => any_rows(&trees.products, window, stop),
            Self::Wide(trees) => any_rows(&trees.products, window, stop),
        }
    }

    /// As `any_product`, for the plain customers.
    pub(super) fn any_customer(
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
