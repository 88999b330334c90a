//! The two trees that the paper's algorithms read.

use super::tree::PagedTree;
use crate::cancel::{Cancel, Cancelled};
use crate::market::Market;

/// `T_P` and `T_C`.
pub(in crate::search) struct PagedIndex {
    pub(super) products: PagedTree,
    pub(super) customers: PagedTree,
    /// Per attribute, the factor that turns an offset into a share of its range. It affects the
    /// trees' shape and the order of visits, but no result.
    pub(super) scales: Vec<f64>,
}

impl PagedIndex {
    pub(in crate::search) fn new(market: &Market, cancel: &Cancel) -> Result<Self, Cancelled> {
        let scales: Vec<_> = market
            .grids
            .iter()
            .map(|grid| 0.5 / grid.width() as f64)
            .collect();
        let weight = |row| market.weights().units(row);
        let (products, customers) = rayon::join(
            || PagedTree::new(&market.products, &scales, |_| 1, cancel),
            || PagedTree::new(&market.customers, &scales, weight, cancel),
        );
        Ok(Self {
            products: products?,
            customers: customers?,
            scales,
        })
    }

    pub(in crate::search) fn bytes(&self) -> usize {
        self.products.bytes() + self.customers.bytes()
    }
}
