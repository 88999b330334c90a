//! How to search.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;

use super::algorithm::Algorithm;
use super::method::Method;
use crate::cancel::Cancel;

/// Candidates in a batch unless [`SearchOptions::batch_size`] says otherwise.
pub const DEFAULT_BATCH_SIZE: NonZeroUsize = NonZeroUsize::new(10).unwrap();

/// How to search. No option changes the answer.
#[derive(Clone)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The algorithm.
    pub algorithm: Algorithm,
    /// The default algorithm's method. If it is `None`, the method is chosen from a sample.
    pub method: Option<Method>,
    /// Consecutive candidates that one thread takes together. [`Method::ByCustomer`] has a
    /// [size of its own](crate::WIDE_BATCH_SIZE).
    pub batch_size: NonZeroUsize,
    /// Leaves the CPU's optional vector instructions unused.
    pub portable: bool,
    /// Stops the search.
    pub cancel: Cancel,
    /// Called as the search advances, with the work done since the last call, measured in
    /// candidates.
    pub progress: Option<Arc<dyn Fn(usize) + Send + Sync>>,
    /// Starts both methods' estimates at 0 instead of sampling, so that a search changes over
    /// repeatedly. Only tests should set this.
    #[doc(hidden)]
    pub skips_samples: bool,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::default(),
            method: None,
            batch_size: DEFAULT_BATCH_SIZE,
            portable: false,
            cancel: Cancel::default(),
            progress: None,
            skips_samples: false,
        }
    }
}

impl SearchOptions {
    crate::setters! {
        with_algorithm(algorithm: Algorithm) => algorithm = algorithm;
        with_method(method: Method) => method = Some(method);
        with_batch_size(batch_size: NonZeroUsize) => batch_size = batch_size;
        with_portable(portable: bool) => portable = portable;
        with_cancel(cancel: Cancel) => cancel = cancel;
        with_progress(progress: impl Fn(usize) + Send + Sync + 'static)
            => progress = Some(Arc::new(progress));
    }
}

impl fmt::Debug for SearchOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SearchOptions")
            .field("algorithm", &self.algorithm)
            .field("method", &self.method)
            .field("batch_size", &self.batch_size)
            .field("portable", &self.portable)
            .field("cancel", &self.cancel)
            .finish_non_exhaustive()
    }
}
