//! Progress reports and cancellation for a selection.

use std::fmt;
use std::sync::Arc;

use crate::cancel::Cancel;
use crate::data::{Decimal, Weights};

/// Where a selection stands. Amounts are in [units of weight](crate::Weights).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SelectStep {
    /// Finding what each candidate reaches by itself.
    Scoring,
    /// Picking greedily.
    #[non_exhaustive]
    Picking {
        /// The picks made.
        picks: usize,
        /// What they reach.
        reach: u64,
    },
    /// Bounding the best lineup.
    Bounding,
    /// Searching for the best lineup. From here on, an interrupt is heeded.
    #[non_exhaustive]
    Proving {
        /// What the best one so far reaches.
        best: u64,
        /// The most that any could.
        bound: u64,
    },
    /// Finding each pick's replacement.
    Describing,
    /// Adding, dropping and swapping picks for buyers or profit.
    #[non_exhaustive]
    Exchanging {
        /// The picks of the lineup at hand.
        picks: usize,
    },
    /// Searching for the most buyers or profit. An interrupt is heeded.
    #[non_exhaustive]
    ProvingValue {
        /// The buyers or the profit of the best lineup so far.
        best: Decimal,
        /// The most that any could have, once that is known.
        bound: Option<Decimal>,
    },
    /// Choosing again on resamples of the customers.
    Validating {
        /// The resamples that are done.
        done: usize,
        /// How many there are.
        all: usize,
    },
    /// Choosing again in each scenario.
    Comparing {
        /// The scenarios that are done.
        done: usize,
        /// How many there are.
        all: usize,
    },
}

impl SelectStep {
    /// Whether it is an exact search, which an interrupt ends with the best lineup so far.
    pub fn is_proving(self) -> bool {
        matches!(self, Self::Proving { .. } | Self::ProvingValue { .. })
    }

    /// Divides the step's amounts by `times`, for a selection whose `weights` count each customer
    /// that many times. A `Picking` step reports a reach of 0.
    #[doc(hidden)]
    #[must_use]
    pub fn divided(self, weights: &Weights, times: f64) -> Self {
        let mean = |sum: Decimal| {
            let mean = Decimal::from_f64(sum.to_f64() / times);
            mean.unwrap_or_default()
        };
        match self {
            Self::Picking { picks, .. } => Self::Picking { picks, reach: 0 },
            Self::Proving { best, bound } => Self::ProvingValue {
                best: mean(weights.decimal(best)),
                bound: Some(mean(weights.decimal(bound))),
            },
            Self::ProvingValue { best, bound } => Self::ProvingValue {
                best: mean(best),
                bound: bound.map(mean),
            },
            other => other,
        }
    }
}

/// How to run a selection.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct SelectOptions {
    /// Ends the selection with an error.
    pub cancel: Cancel,
    /// Ends the exact search early, with the best lineup so far.
    pub interrupt: Cancel,
    /// Called at each step.
    pub progress: Option<Arc<dyn Fn(SelectStep) + Send + Sync>>,
    /// The most customers in all sets together, counting 16 more for each candidate, for which
    /// selection holds every set. Beyond that it works from scores and a pool of sets. The picks
    /// are the same either way, but the bound is not, so only tests should change this.
    #[doc(hidden)]
    pub held_pairs: Option<u64>,
    /// Leaves buyers and profit to branch and bound alone, so that no lucky lineup can hide a bound
    /// that is too low. Only tests should set this.
    #[doc(hidden)]
    pub skips_exchanges: bool,
    /// Asks only for the picks' rows, which is all that a resample needs. No work is spent just to
    /// tighten the bound, and any search ends after a small, fixed amount of work.
    #[doc(hidden)]
    pub is_resample: bool,
}

impl SelectOptions {
    crate::setters! {
        with_cancel(cancel: Cancel) => cancel = cancel;
        with_interrupt(interrupt: Cancel) => interrupt = interrupt;
        with_progress(progress: impl Fn(SelectStep) + Send + Sync + 'static)
            => progress = Some(Arc::new(progress));
    }

    pub(crate) fn report(&self, step: SelectStep) {
        if let Some(listener) = &self.progress {
            listener(step);
        }
    }
}

impl fmt::Debug for SelectOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SelectOptions")
            .field("cancel", &self.cancel)
            .field("interrupt", &self.interrupt)
            .finish_non_exhaustive()
    }
}
