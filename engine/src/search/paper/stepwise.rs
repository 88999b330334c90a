//! What RSA and BRS have in common.

use crate::search::algorithm::Counters;

/// One candidate's search, an iteration of its main loop at a time.
pub(super) trait Stepwise {
    /// Runs one iteration. Returns false once `E_C` is empty.
    fn step(&mut self, counters: &mut Counters) -> bool;

    /// `RSKY(q)` so far, in the order found.
    fn found(&self) -> &[u32];
}
