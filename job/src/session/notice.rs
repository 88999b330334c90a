//! What a session says beside its answers.

use std::sync::Arc;

pub(super) type Listener = Arc<dyn Fn(Notice) + Send + Sync>;

pub enum Notice {
    /// A decision that was made while reading a table.
    Note(String),
    /// The attributes, and how each counts.
    Attributes(String),
    /// A reason why the result may mean less than it seems to.
    Warning(String),
    /// A line of the statistics.
    Stats(String),
    /// A cluster has accepted the job with this id. From now until the next `Begun`, cancelling the
    /// run cancels that job.
    Submitted(String),
    /// What the submitted job has begun to wait for.
    Waiting(String),
    /// A step that reports no progress, such as `reading`.
    Begun(&'static str),
    Progress(Step),
}

/// Where a search or a selection stands.
#[derive(Clone, Default)]
pub struct Step {
    pub doing: String,
    /// What a cluster's job waits for meanwhile, as its [`Notice::Waiting`] said.
    pub waiting: Option<String>,
    /// The finished and the total number of candidates in the current pass, if there is one to
    /// show.
    pub counts: Option<(usize, usize)>,
    /// Whether an interrupt would now end an exact search with its best lineup so far.
    pub is_proving: bool,
}
