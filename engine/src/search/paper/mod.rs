//! The algorithms of Arvanitis and Deligiannakis, "Discovering Attractive Products based on Influence Sets", written
//! to be read beside the paper. `docs/algorithms.md` lists where they must depart from it.

mod batch;
mod bb_rsa;
mod brs;
mod geometry;
mod rsa;
mod tree;

pub(crate) use self::bb_rsa::BbRsa;
use self::brs::Brs;
use self::rsa::Rsa;
use self::tree::PagedTree;
use crate::cancel::Cancelled;
use crate::{Algorithm, Cancel, Counters, InfluenceSet, Market};

/// `T_P` and `T_C`.
pub(crate) struct PagedIndex {
    products: PagedTree,
    customers: PagedTree,
    /// Per attribute, what turns an offset into a share of its range. Only visiting orders depend on it.
    scales: Vec<f64>,
}

impl PagedIndex {
    pub(crate) fn new(market: &Market, cancel: &Cancel) -> Result<Self, Cancelled> {
        let scales: Vec<_> = market
            .grids
            .iter()
            .map(|grid| 0.5 / (grid.high - grid.low + 1) as f64)
            .collect();
        let (products, customers) = rayon::join(
            || PagedTree::new(&market.products, &scales, |_| 1, cancel),
            || {
                PagedTree::new(
                    &market.customers,
                    &scales,
                    |row| market.weights().units(row),
                    cancel,
                )
            },
        );
        Ok(Self {
            products: products?,
            customers: customers?,
            scales,
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.products.bytes() + self.customers.bytes()
    }
}

/// One candidate's search, an iteration of its main loop at a time.
trait Stepwise {
    /// Runs one iteration. Returns false once `E_C` is empty.
    fn step(&mut self, counters: &mut Counters) -> bool;

    /// `RSKY(q)` so far, in the order found.
    fn found(&self) -> &[u32];
}

fn start<'a>(index: &'a PagedIndex, algorithm: Algorithm, q: &[i64]) -> Box<dyn Stepwise + 'a> {
    if algorithm == Algorithm::Brs {
        Box::new(Brs::new(index, q))
    } else {
        Box::new(Rsa::new(index, q))
    }
}

pub(crate) fn search<'q>(
    index: &PagedIndex,
    algorithm: Algorithm,
    batch: impl Iterator<Item = &'q [i64]>,
    counters: &mut Counters,
    cancel: &Cancel,
) -> Result<Vec<InfluenceSet>, Cancelled> {
    if algorithm == Algorithm::BatchRsaPaged {
        return batch::search(index, batch, counters, cancel);
    }
    // Algorithm 4, Basic.
    let basic = |q| {
        let mut search = start(index, algorithm, q);
        while search.step(counters) {
            cancel.check()?;
        }
        Ok(search.found().iter().collect())
    };
    batch.map(basic).collect()
}

pub(crate) fn progressive<'a>(
    index: &'a PagedIndex,
    algorithm: Algorithm,
    q: &[i64],
    cancel: Cancel,
) -> Box<dyn Iterator<Item = u32> + 'a> {
    let mut search = start(index, algorithm, q);
    Box::new((0..).map_while(move |next| {
        while search.found().len() <= next
            && !cancel.is_cancelled()
            && search.step(&mut Counters::default())
        {}
        search.found().get(next).copied()
    }))
}
