//! Why a job gave no answer.

use kmac_engine::{MarketError, SearchError, SelectError, Spelling};
use kmac_input::InputError;
use kmac_proto::FieldError;

/// Why a job gave no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum JobError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Market(#[from] MarketError),
    #[error(transparent)]
    Goal(#[from] GoalError),
    /// The algorithm cannot answer this question.
    #[error(transparent)]
    Algorithm(SearchError),
    #[error("no product has the id {0:?}")]
    UnknownProduct(String),
    #[error("no customer has the id {0:?}")]
    UnknownCustomer(String),
    #[error("no candidate has the id {0:?}")]
    UnknownCandidate(String),
    #[error("no product has {text:?} in the column {column:?}")]
    NoProductMatches { column: String, text: String },
    #[error("the job was cancelled")]
    Cancelled,
    /// The details are malformed, or lack a column that is named.
    #[error("{}", .0.message)]
    Details(#[from] FieldError),
    #[error(transparent)]
    Design(#[from] DesignError),
}

impl JobError {
    /// The message, with any option that would resolve the error written in this spelling.
    /// `Display` writes options as flags.
    pub fn spelled(&self, spelling: Spelling) -> String {
        match self {
            Self::Input(error) => error.spelled(spelling),
            Self::Goal(GoalError::NoMargins) => no_margins(spelling),
            other => other.to_string(),
        }
    }
}

pub(crate) fn no_margins(spelling: Spelling) -> String {
    let option = spelling.name("margin-column");
    format!("profit needs margins; name their column with {option}")
}

/// Why a design space gives no candidates.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum DesignError {
    #[error(
        "the options make {size} candidates ({factors}), and the limit is {limit}; drop levels"
    )]
    #[non_exhaustive]
    TooLarge {
        size: String,
        factors: String,
        limit: String,
    },
    #[error("no attribute is named {name:?}{hint}")]
    #[non_exhaustive]
    UnknownAttribute { name: String, hint: String },
    #[error("{attribute:?} has no level {level:?}{hint}")]
    #[non_exhaustive]
    UnknownLevel {
        attribute: String,
        level: String,
        hint: String,
    },
    #[error("a rule names {0:?} twice, and so could never hold; write a rule for each level")]
    RepeatedAttribute(String),
    #[error("the attributes {0:?} and {1:?} differ only in spaces or stops; respell one")]
    AlikeAttributes(String, String),
    #[error("an attribute cannot be named id, since that is the candidates' first column")]
    NamedId,
    #[error("the values of {0:?} are too far apart in size to sum; rescale or round them")]
    Unsummable(String),
}

/// Why no lineup meets a goal.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum GoalError {
    #[error("set k, target_reach, evaluate or a budget")]
    NoSize,
    #[error("a time limit needs exact, and cannot be negative")]
    BadTimeLimit,
    #[error("no candidate has the id {0:?}")]
    UnknownIncluded(String),
    #[error("no candidate has the id {0:?}")]
    UnknownExcluded(String),
    #[error("the candidate {0:?} is both included and excluded")]
    IncludedAndExcluded(String),
    #[error("the candidate {0:?} is named twice")]
    IncludedTwice(String),
    /// The size is out of range, or the target cannot be reached.
    #[error(transparent)]
    Size(SelectError),
    #[error("a budget and a cost column go together; give both")]
    HalfABudget,
    #[error("the candidate {0:?} must have a cost of 0 or more")]
    BadCost(String),
    #[error(
        "the candidates {0:?} and {1:?} are both named, and only one of their group is allowed"
    )]
    SameGroup(String, String),
    #[error("{}", no_margins(Spelling::Flags))]
    NoMargins,
    #[error("an objective or a constraint needs the market, not just the sets")]
    NeedsMarket,
}

impl GoalError {
    /// The path of the field at fault, in a request that holds the goal as `goal`.
    pub fn field(&self) -> &'static str {
        match self {
            Self::NoSize => "goal",
            Self::BadTimeLimit => "goal.time_limit",
            Self::UnknownIncluded(_) | Self::IncludedTwice(_) => "goal.include",
            Self::UnknownExcluded(_) | Self::IncludedAndExcluded(_) => "goal.exclude",
            Self::Size(
                SelectError::TargetOutOfRange
                | SelectError::Unreachable { .. }
                | SelectError::TargetMissed { .. }
                | SelectError::TargetForValue,
            ) => "goal.target_reach",
            Self::HalfABudget
            | Self::Size(SelectError::BadBudget | SelectError::OverBudget { .. }) => "goal.budget",
            Self::BadCost(_) => "goal.cost_column",
            Self::SameGroup(..) => "goal.include",
            Self::NoMargins | Self::NeedsMarket => "goal.objective",
            Self::Size(_) => "goal.k",
        }
    }
}

impl From<SearchError> for JobError {
    fn from(error: SearchError) -> Self {
        match error {
            SearchError::Cancelled => Self::Cancelled,
            SearchError::Market(error) => Self::Market(error),
            other => Self::Algorithm(other),
        }
    }
}
