//! What a lineup must satisfy.

use std::time::Duration;

use crate::data::Decimal;

/// How many candidates to pick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Size {
    /// This many, or all that are allowed if there are fewer.
    Count(usize),
    /// The shortest greedy lineup that reaches this share of the customers, above 0 and at most 1.
    Share(Decimal),
    /// Just the included ones. The bound then covers every lineup of that length, so that it grades this one.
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

impl From<crate::cancel::Cancelled> for SelectError {
    fn from(_: crate::cancel::Cancelled) -> Self {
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

    /// Finds the contradictions that need no influence sets, so that a long search need not run first.
    pub fn check(&self, candidates: usize) -> Result<(), SelectError> {
        self.free_rows(candidates).map(drop)
    }

    /// The rows that are neither included nor excluded.
    pub(super) fn free_rows(&self, candidates: usize) -> Result<Vec<u32>, SelectError> {
        let included = self.include.len();
        match self.size {
            Size::Count(0) => return Err(SelectError::ZeroK),
            Size::Included if included == 0 => return Err(SelectError::ZeroK),
            Size::Count(k) if included > k => {
                return Err(SelectError::TooManyIncluded { included, k });
            }
            Size::Share(share) if share <= 0.into() || share > 1.into() => {
                return Err(SelectError::TargetOutOfRange);
            }
            _ => {}
        }
        if let Some(&row) = self
            .include
            .iter()
            .chain(&self.exclude)
            .find(|&&row| row as usize >= candidates)
        {
            return Err(SelectError::UnknownCandidate(row));
        }
        let mut free = vec![true; candidates];
        if let Some(&row) = self
            .include
            .iter()
            .find(|&&row| !std::mem::take(&mut free[row as usize]))
        {
            return Err(SelectError::IncludedTwice(row));
        }
        if let Some(&row) = self.exclude.iter().find(|&&row| !free[row as usize]) {
            return Err(SelectError::IncludedAndExcluded(row));
        }
        self.exclude
            .iter()
            .for_each(|&row| free[row as usize] = false);
        Ok((0..candidates as u32)
            .filter(|&row| free[row as usize])
            .collect())
    }
}
