//! Algorithms 5 to 7: Batch-RSA as the paper has it.

use super::index::PagedIndex;
use super::rsa::Rsa;
use super::stepwise::Stepwise;
use crate::cancel::{Cancel, Cancelled};
use crate::data::InfluenceSet;
use crate::search::algorithm::Counters;

/// Algorithm 5, lines 4 to 7: the candidates of a batch take turns.
pub(super) fn search<'q>(
    index: &PagedIndex,
    batch: impl Iterator<Item = &'q [i64]>,
    counters: &mut Counters,
    cancel: &Cancel,
) -> Result<Vec<InfluenceSet>, Cancelled> {
    let mut batch: Vec<_> = batch.map(|q| Rsa::new(index, q)).collect();
    while !batch.iter().all(Rsa::is_finished) {
        for turn in 0..batch.len() {
            cancel.check()?;
            step(&mut batch, turn, counters);
        }
    }
    Ok(batch
        .iter()
        .map(|search| search.found().iter().collect())
        .collect())
}

/// Algorithms 6 and 7: one step of RSA, whose pages then go to every candidate that has them
/// queued.
pub(super) fn step(batch: &mut [Rsa], turn: usize, counters: &mut Counters) {
    batch[turn].step(counters);
    for (side, page) in std::mem::take(&mut batch[turn].pages_read) {
        for other in batch.iter_mut() {
            if !other.is_finished() {
                other.share(side, page, counters);
            }
        }
    }
}
