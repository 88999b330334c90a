//! What a lineup must satisfy.

use std::time::Duration;

use super::constraints::Constraints;
use crate::cancel::Cancelled;
use crate::data::{Decimal, Weights};

/// How many candidates to pick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Size {
    /// This many, or all that are allowed if there are fewer. With a budget, at most this many.
    Count(usize),
    /// The shortest greedy lineup that reaches this share of the customers, above 0 and at most 1.
    Share(Decimal),
    /// Just the included ones. The bound then covers every lineup of that length, so that it grades
    /// this one.
    Included,
}

/// What to select.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Goal {
    /// How many candidates.
    pub size: Size,
    /// Rows that must be picked. They come first, in this order.
    pub include: Vec<u32>,
    /// Rows that must not be picked.
    pub exclude: Vec<u32>,
    /// Continues from the greedy lineup with an exact search, until the best lineup is proved.
    pub exact: bool,
    /// Ends that search early. Only this can make the answer differ from run to run.
    pub time_limit: Option<Duration>,
    /// Multiplies the fixed amount of work spent on the upper bound. For buyers and profit, it
    /// multiplies the [bound's memory](crate::Launch::search_bytes) too.
    pub bound_effort: u32,
    /// About the most bytes that the exact search may use. It ends early rather than take more. It
    /// also limits the sets that are [kept](crate::Index::should_keep_sets) to save time, and the
    /// memory of any bound on buyers or profit.
    pub memory_limit: u64,
    /// Which candidates may be picked together.
    pub constraints: Constraints,
}

/// Why no lineup was selected. Rows count from 0.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum SelectError {
    #[error("k must be at least 1")]
    ZeroK,
    #[error("the target reach must be above 0% and at most 100%")]
    TargetOutOfRange,
    #[error("the target is out of reach: all allowed candidates together reach {reach} of {total}")]
    Unreachable { reach: Decimal, total: Decimal },
    #[error("there is no candidate in row {}", .0 + 1)]
    UnknownCandidate(u32),
    #[error("the candidate in row {} is both included and excluded", .0 + 1)]
    IncludedAndExcluded(u32),
    #[error("the candidate in row {} is included twice", .0 + 1)]
    IncludedTwice(u32),
    #[error("{included} candidates are included but k is {k}; raise k or include fewer")]
    TooManyIncluded { included: usize, k: usize },
    #[error("the selection was cancelled")]
    Cancelled,
    #[error("the budget must be a number, 0 or more")]
    BadBudget,
    #[error("the candidate in row {} must have a cost of 0 or more", .0 + 1)]
    BadCost(u32),
    #[error("the costs and groups must have one row for each candidate")]
    ConstraintRows,
    #[error(
        "the included candidates cost {cost}, and the budget is {budget}; raise it or include fewer"
    )]
    OverBudget { cost: Decimal, budget: Decimal },
    #[error("the included candidates in rows {} and {} are of one group", .0 + 1, .1 + 1)]
    SameGroup(u32, u32),
    #[error(
        "the target was not met: greedy picks within the constraints reach {reach} of {total}; \
         lower it, or give k"
    )]
    TargetMissed { reach: Decimal, total: Decimal },
    #[error("a target reach cannot be set for buyers or profit; give k")]
    TargetForValue,
    #[error("buyers and profit are found for at most {0} picks")]
    TooManyPicks(usize),
}

impl From<Cancelled> for SelectError {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl Goal {
    /// The default of [`memory_limit`](Self::memory_limit): a gigabyte.
    pub const DEFAULT_MEMORY_LIMIT: u64 = 1_000_000_000;

    /// The greedy lineup of this size, with no constraints.
    pub fn new(size: Size) -> Self {
        Self {
            size,
            include: Vec::new(),
            exclude: Vec::new(),
            exact: false,
            time_limit: None,
            bound_effort: 1,
            memory_limit: Self::DEFAULT_MEMORY_LIMIT,
            constraints: Constraints::default(),
        }
    }

    /// The greedy lineup of `k`.
    pub fn top(k: usize) -> Self {
        Self::new(Size::Count(k))
    }

    crate::setters! {
        with_include(rows: impl IntoIterator<Item = u32>) => include = rows.into_iter().collect();
        with_exclude(rows: impl IntoIterator<Item = u32>) => exclude = rows.into_iter().collect();
        with_exact(exact: bool) => exact = exact;
        with_time_limit(time_limit: Duration) => time_limit = Some(time_limit);
        with_bound_effort(bound_effort: u32) => bound_effort = bound_effort;
        with_memory_limit(bytes: u64) => memory_limit = bytes;
        with_constraints(constraints: Constraints) => constraints = constraints;
    }

    /// Whether the goal rules out some lineups of the requested length. The bound does not cover
    /// those.
    pub fn is_constrained(&self) -> bool {
        !self.exclude.is_empty() || !self.forced().is_empty() || !self.constraints.is_empty()
    }

    /// Finds the contradictions that need no influence sets, so that a long search need not run
    /// first.
    pub fn check(&self, candidates: usize) -> Result<(), SelectError> {
        self.free_rows(candidates).map(drop)
    }

    /// Whether the lineup is given, and is only to be compared with the best.
    pub(crate) fn only_grades(&self) -> bool {
        self.size == Size::Included
    }

    /// The rows that are in every lineup that the bound covers. A graded lineup competes with all
    /// others, so nothing in it is forced.
    pub(crate) fn forced(&self) -> &[u32] {
        if self.only_grades() {
            &[]
        } else {
            &self.include
        }
    }

    /// The rows that may join the forced ones in such a lineup, ascending.
    pub(crate) fn choices(&self, free: &[u32]) -> Vec<u32> {
        let mut choices = free.to_vec();
        if self.only_grades() {
            choices.extend(&self.include);
            choices.sort_unstable();
        }
        if !self.constraints.is_empty() {
            let room = self.constraints.room_beside(self.forced());
            choices.retain(|&row| room.fits(row));
        }
        choices
    }

    pub(super) fn target(&self, weights: &Weights) -> Target {
        let mut target = Target {
            picks: 0,
            reach: 0,
            is_constrained: !self.constraints.is_empty(),
        };
        match self.size {
            Size::Count(k) => target.picks = k,
            Size::Share(share) => target.reach = share_of(share, weights.total()),
            Size::Included => {}
        }
        target
    }

    /// The rows that are neither included nor excluded.
    pub(crate) fn free_rows(&self, candidates: usize) -> Result<Vec<u32>, SelectError> {
        self.check_size()?;
        for &row in self.include.iter().chain(&self.exclude) {
            if row as usize >= candidates {
                return Err(SelectError::UnknownCandidate(row));
            }
        }
        let mut free = vec![true; candidates];
        for &row in &self.include {
            if !free[row as usize] {
                return Err(SelectError::IncludedTwice(row));
            }
            free[row as usize] = false;
        }
        if let Some(&row) = self.exclude.iter().find(|&&row| !free[row as usize]) {
            return Err(SelectError::IncludedAndExcluded(row));
        }
        self.constraints.check_length(candidates)?;
        self.constraints.check(&self.include)?;
        for &row in &self.exclude {
            free[row as usize] = false;
        }
        let rows = 0..candidates as u32;
        Ok(rows.filter(|&row| free[row as usize]).collect())
    }

    fn check_size(&self) -> Result<(), SelectError> {
        let included = self.include.len();
        match self.size {
            Size::Count(0) => Err(SelectError::ZeroK),
            Size::Included if included == 0 => Err(SelectError::ZeroK),
            Size::Count(k) if included > k => Err(SelectError::TooManyIncluded { included, k }),
            Size::Share(share) if share <= 0.into() || share > 1.into() => {
                Err(SelectError::TargetOutOfRange)
            }
            _ => Ok(()),
        }
    }
}

/// When greedy picking may stop.
pub(super) struct Target {
    pub(super) picks: usize,
    reach: u64,
    is_constrained: bool,
}

impl Target {
    pub(super) fn is_met(&self, picks: usize, reach: u64) -> bool {
        picks >= self.picks && reach >= self.reach
    }

    /// Fails if `reach` is below the target. Call it once nothing is left to pick.
    pub(super) fn check(&self, reach: u64, weights: &Weights) -> Result<(), SelectError> {
        if reach >= self.reach {
            return Ok(());
        }
        let reach = weights.decimal(reach);
        let total = weights.decimal(weights.total());
        Err(if self.is_constrained {
            SelectError::TargetMissed { reach, total }
        } else {
            SelectError::Unreachable { reach, total }
        })
    }
}

/// The fewest whole units that make up `share`, which is above 0 and at most 1, of `total`.
fn share_of(share: Decimal, total: u64) -> u64 {
    let scale = 10u128.saturating_pow(share.exponent().min(0).unsigned_abs());
    (share.digits() as u128 * u128::from(total)).div_ceil(scale) as u64
}
