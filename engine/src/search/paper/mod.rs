//! The algorithms of Arvanitis and Deligiannakis, "Discovering Attractive Products based on
//! Influence Sets", written to be read beside the paper. `docs/algorithms.md` lists where they must
//! depart from it.

mod batch;
mod bb_rsa;
mod brs;
mod geometry;
mod index;
mod rsa;
mod stepwise;
mod tree;

pub(super) use self::bb_rsa::BbRsa;
use self::brs::Brs;
pub(super) use self::index::PagedIndex;
use self::rsa::Rsa;
use self::stepwise::Stepwise;
use super::algorithm::{Algorithm, Counters};
use crate::cancel::{Cancel, Cancelled};
use crate::data::InfluenceSet;

fn start<'a>(index: &'a PagedIndex, algorithm: Algorithm, q: &[i64]) -> Box<dyn Stepwise + 'a> {
    if algorithm == Algorithm::Brs {
        Box::new(Brs::new(index, q))
    } else {
        Box::new(Rsa::new(index, q))
    }
}

/// The influence sets of a batch of placed candidates.
pub(super) fn search<'q>(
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
    let mut sets = Vec::new();
    for q in batch {
        let mut search = start(index, algorithm, q);
        while search.step(counters) {
            cancel.check()?;
        }
        sets.push(search.found().iter().collect());
    }
    Ok(sets)
}

/// One candidate's customers, each searched for only when it is asked for.
pub(super) fn progressive<'a>(
    index: &'a PagedIndex,
    algorithm: Algorithm,
    q: &[i64],
    cancel: Cancel,
) -> Box<dyn Iterator<Item = u32> + 'a> {
    let mut search = start(index, algorithm, q);
    Box::new((0..).map_while(move |next| {
        while search.found().len() <= next && !cancel.is_cancelled() {
            if !search.step(&mut Counters::default()) {
                break;
            }
        }
        search.found().get(next).copied()
    }))
}
