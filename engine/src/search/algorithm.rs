//! The algorithms on offer, and what they count.

use std::fmt;
use std::ops::AddAssign;

/// A way to find influence sets. All give the same answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Batch-RSA rebuilt for main memory and vector instructions.
    #[default]
    BatchRsa,
    /// The paper's Algorithms 5 to 7: a batch takes turns and shares each page that it reads.
    BatchRsaPaged,
    /// The paper's Algorithms 1 and 2, one candidate at a time.
    Rsa,
    /// BRS, the algorithm that the paper sets out to beat.
    Brs,
    /// The paper's Algorithm 8, which refines only the candidates that may still be picked. It
    /// finds a lineup, not every set: see
    /// [`Index::branch_and_bound`](crate::Index::branch_and_bound).
    BbRsa,
    /// The definition: every product against every customer.
    Brute,
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &[Self] = &[
        Self::BatchRsa,
        Self::BatchRsaPaged,
        Self::Rsa,
        Self::Brs,
        Self::BbRsa,
        Self::Brute,
    ];

    /// Whether it can search a market that [has wishes](crate::Market::has_wishes).
    pub fn takes_wishes(self) -> bool {
        matches!(self, Self::BatchRsa | Self::Brute)
    }

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::BatchRsa => "batch-rsa",
            Self::BatchRsaPaged => "batch-rsa-paged",
            Self::Rsa => "rsa",
            Self::Brs => "brs",
            Self::BbRsa => "bb-rsa",
            Self::Brute => "brute",
        }
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The costs that the paper measures. The default algorithm has no pages and counts nothing.
///
/// No page is cached from one candidate to the next, except that the candidates of a batch share
/// their reads in `batch-rsa-paged` and `bb-rsa`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Pages read from the product tree.
    pub product_reads: u64,
    /// Pages read from the customer tree.
    pub customer_reads: u64,
    /// Comparisons of two points or corners in one orthant. A pair that its signs alone show to be
    /// in different orthants is not counted.
    pub dominance_checks: u64,
}

impl Counters {
    /// Costs that were counted elsewhere, such as on a worker.
    pub fn new(product_reads: u64, customer_reads: u64, dominance_checks: u64) -> Self {
        Self {
            product_reads,
            customer_reads,
            dominance_checks,
        }
    }
}

impl AddAssign for Counters {
    fn add_assign(&mut self, other: Self) {
        self.product_reads += other.product_reads;
        self.customer_reads += other.customer_reads;
        self.dominance_checks += other.dominance_checks;
    }
}
