//! The two ways in which the default algorithm can search.

use std::fmt;

/// How [`Algorithm::BatchRsa`](crate::Algorithm::BatchRsa) searches. Both give the same answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Each candidate walks the trees. It suits many products and few candidates. Customers with
    /// wishes are still searched by customer.
    ByCandidate,
    /// Each customer's skyline is tested against whole batches of candidates. It suits many
    /// candidates.
    ByCustomer,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[Self::ByCandidate, Self::ByCustomer];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::ByCandidate => "by-candidate",
            Self::ByCustomer => "by-customer",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
