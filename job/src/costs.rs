//! What a job took.

use std::time::Duration;

use kmac_engine::{Counters, Method, SearchOptions, WIDE_BATCH_SIZE};

/// What a job took. A phase that did not run took no time.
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
    /// How the default algorithm searched, if it did. Of several searches, it is the largest's.
    pub method: Option<Method>,
    /// The candidates in a batch of that search.
    pub batch_size: usize,
    /// The customers in all sets together. Weighted scores do not tell it, and nor does BB-RSA.
    pub pairs: Option<u64>,
}

impl Costs {
    /// With those of a later search added. This one was of all candidates, so its method and pairs
    /// stand.
    #[must_use]
    pub fn followed_by(mut self, later: Self) -> Self {
        self.index += later.index;
        self.search += later.search;
        self.counters += later.counters;
        self
    }

    /// Notes how a search with these options went about it.
    pub(crate) fn set_method(&mut self, method: Option<Method>, options: &SearchOptions) {
        self.method = method;
        self.batch_size = match method {
            Some(Method::ByCustomer) => WIDE_BATCH_SIZE,
            _ => options.batch_size.get(),
        };
    }
}
