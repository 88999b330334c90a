//! How to search.

use std::num::NonZeroUsize;
use std::sync::Arc;

use super::algorithm::Algorithm;
use crate::cancel::Cancel;

/// Candidates in a batch unless [`SearchOptions::batch_size`] says otherwise.
pub const DEFAULT_BATCH_SIZE: NonZeroUsize = NonZeroUsize::new(10).unwrap();

/// How to search. No option changes the answer.
#[derive(Clone)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The algorithm.
    pub algorithm: Algorithm,
    /// Consecutive candidates that one thread takes together.
    pub batch_size: NonZeroUsize,
    /// Leaves the CPU's optional vector instructions unused.
    pub portable: bool,
    /// Stops the search.
    pub cancel: Cancel,
    /// Is told the number of candidates in each finished batch.
    pub progress: Option<Arc<dyn Fn(usize) + Send + Sync>>,
}

impl Default for SearchOptions {
    fn default() -> Self {
        let (algorithm, cancel) = Default::default();
        Self {
            algorithm,
            batch_size: DEFAULT_BATCH_SIZE,
            portable: false,
            cancel,
            progress: None,
        }
    }
}
