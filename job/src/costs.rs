//! The time and work that a job took.

use std::time::Duration;

use kmac_engine::{Counters, Method, SearchOptions, WIDE_BATCH_SIZE};

/// The time and work that a job took. A phase that did not run has a time of zero.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Costs {
    /// Building the index, unless an earlier question had.
    pub index: Duration,
    /// Finding sets and scores, including those that selection asked for on its way.
    pub search: Duration,
    /// Choosing and bounding the lineup, without those searches.
    pub select: Duration,
    /// What the paper's algorithms count.
    pub counters: Counters,
    /// The method of the default algorithm, if that was used. If there were several searches, this
    /// is the method of the largest.
    pub method: Option<Method>,
    /// The candidates in a batch of that search.
    pub batch_size: usize,
    /// The sum of the sizes of all sets. It is unknown if only weighted scores were found, and with
    /// BB-RSA.
    pub pairs: Option<u64>,
}

impl Costs {
    /// Adds the costs of a later search. The method and the pairs are kept, since the first search
    /// covered all candidates.
    #[must_use]
    pub fn followed_by(mut self, later: Self) -> Self {
        self.index += later.index;
        self.search += later.search;
        self.counters += later.counters;
        self
    }

    /// Records the method and the batch size of a search with these options.
    pub(crate) fn set_method(&mut self, method: Option<Method>, options: &SearchOptions) {
        self.method = method;
        self.batch_size = match method {
            Some(Method::ByCustomer) => WIDE_BATCH_SIZE,
            _ => options.batch_size.get(),
        };
    }
}
