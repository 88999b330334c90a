//! What a lineup must satisfy.

use std::time::Duration;

use crate::cancel::Cancelled;
use crate::data::Decimal;

/// How many candidates to pick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Size {
    /// This many, or all that are allowed if there are fewer.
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
    /// Searches on from the greedy lineup until the best one is proved.
    pub exact: bool,
    /// Ends that search early. Only this can make the answer differ from run to run.
    pub time_limit: Option<Duration>,
    /// Multiplies the fixed amount of work spent on the upper bound.
    pub bound_effort: u32,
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
}

impl From<Cancelled> for SelectError {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl Goal {
    /// The greedy lineup of this size, with no constraints.
    pub fn new(size: Size) -> Self {
        Self {
            size,
            include: Vec::new(),
            exclude: Vec::new(),
            exact: false,
            time_limit: None,
            bound_effort: 1,
        }
    }

    /// The greedy lineup of `k`.
    pub fn top(k: usize) -> Self {
        Self::new(Size::Count(k))
    }

    /// Sets [`include`](Self::include).
    #[must_use]
    pub fn with_include(mut self, rows: impl IntoIterator<Item = u32>) -> Self {
        self.include = rows.into_iter().collect();
        self
    }

    /// Sets [`exclude`](Self::exclude).
    #[must_use]
    pub fn with_exclude(mut self, rows: impl IntoIterator<Item = u32>) -> Self {
        self.exclude = rows.into_iter().collect();
        self
    }

    /// Sets [`exact`](Self::exact).
    #[must_use]
    pub fn with_exact(mut self, exact: bool) -> Self {
        self.exact = exact;
        self
    }

    /// Sets [`time_limit`](Self::time_limit).
    #[must_use]
    pub fn with_time_limit(mut self, time_limit: Duration) -> Self {
        self.time_limit = Some(time_limit);
        self
    }

    /// Sets [`bound_effort`](Self::bound_effort).
    #[must_use]
    pub fn with_bound_effort(mut self, bound_effort: u32) -> Self {
        self.bound_effort = bound_effort;
        self
    }

    /// Whether it rules out some lineups of its length, which the bound then does not cover.
    pub fn is_constrained(&self) -> bool {
        !self.exclude.is_empty() || (!self.include.is_empty() && self.size != Size::Included)
    }

    /// Finds the contradictions that need no influence sets, so that a long search need not run
    /// first.
    pub fn check(&self, candidates: usize) -> Result<(), SelectError> {
        self.free_rows(candidates).map(drop)
    }

    /// The rows that are neither included nor excluded.
    pub(super) fn free_rows(&self, candidates: usize) -> Result<Vec<u32>, SelectError> {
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
