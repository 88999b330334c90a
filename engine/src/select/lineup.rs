//! The chosen candidates.

use super::reasons::Pick;
use super::watch::Cutoff;

/// The chosen candidates. Amounts are in [units of weight](crate::Weights), which without weights
/// are customers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lineup {
    /// The included candidates, then the others by gain.
    pub picks: Vec<Pick>,
    /// What they reach together.
    pub reach: u64,
    /// No allowed lineup of this length reaches more. Under constraints, the bound also covers the
    /// longer lineups of up to k picks.
    pub upper_bound: u64,
    /// What the same number of candidates would reach if each were chosen by its own influence. It
    /// is `None` for BB-RSA, whose sets are incomplete, and under constraints.
    pub individual_reach: Option<u64>,
    /// Why the exact search did not finish, if it did not.
    pub cutoff: Option<Cutoff>,
    /// The upper bound for each length from 1 to this lineup's, if there were too many sets to
    /// hold. Otherwise, selecting again for each length is quick and gives tighter bounds.
    pub bounds_by_length: Vec<u64>,
}

impl Lineup {
    /// Whether it is proved that no allowed lineup of this length reaches more.
    pub fn is_optimal(&self) -> bool {
        self.reach == self.upper_bound
    }
}
