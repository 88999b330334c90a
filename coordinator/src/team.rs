//! A named client of a shared coordinator.

use std::time::Duration;

use kmac_proto::Token;

/// Clients who share a token. They see only their own jobs and markets, and get an equal share of
/// the workers.
///
/// Without a quota of its own, a team has an equal part of the coordinator's
/// [limit](crate::Limits). Without a retention of its own, it has the coordinator's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Team {
    /// 1 to 64 ASCII letters, digits, `-` and `_`. The team's jobs and markets are stored under
    /// this name.
    pub name: String,
    /// Its bearer token.
    pub token: Token,
    /// The most jobs that the team may have queued or running.
    pub active_jobs: Option<usize>,
    /// The most candidates in those jobs together.
    pub active_candidates: Option<usize>,
    /// The most bytes that the team's markets and jobs may take on disk.
    pub state_bytes: Option<u64>,
    /// The most watches, set streams and downloads that the team may have open.
    pub streams: Option<usize>,
    /// How many of the team's ended jobs are kept.
    pub retained_jobs: Option<usize>,
    /// How long its ended jobs and unused markets are kept.
    pub retention: Option<Duration>,
}

impl Team {
    /// A team with the default quotas.
    pub fn new(name: impl Into<String>, token: Token) -> Self {
        Self {
            name: name.into(),
            token,
            active_jobs: None,
            active_candidates: None,
            state_bytes: None,
            streams: None,
            retained_jobs: None,
            retention: None,
        }
    }

    kmac_engine::setters! {
        with_active_jobs(jobs: usize) => active_jobs = Some(jobs);
        with_active_candidates(candidates: usize) => active_candidates = Some(candidates);
        with_state_bytes(bytes: u64) => state_bytes = Some(bytes);
        with_streams(streams: usize) => streams = Some(streams);
        with_retained_jobs(jobs: usize) => retained_jobs = Some(jobs);
        with_retention(retention: Duration) => retention = Some(retention);
    }
}
