//! Answers a [`Request`] in this process or on a cluster, with the same result.
//!
//! The command and the Python package both use a [`Session`]. They differ only in what they do with
//! its answers and its [`Notice`]s. This module is not part of the stable API.

#![allow(missing_docs, reason = "only kmac's own front ends use it")]

mod cluster;
mod design;
mod lineup;
mod notice;
mod reach;
mod reading;
mod stats;
mod step;
mod study;

use std::sync::Arc;

use kmac_proto::v1;

pub use self::cluster::Found;
pub use self::design::write_design;
pub use self::lineup::{Solved, write_report};
use self::notice::Listener;
pub use self::notice::{Notice, Step};
pub use self::reach::Reach;
use self::stats::Stats;
use crate::explain::Question;
use crate::failure::{Failure, Outcome};
use crate::remote::Remote;
use crate::request::{Request, Settings};

/// Work in this process runs on the current rayon pool.
pub struct Session {
    settings: Settings,
    remote: Option<Remote>,
    listener: Listener,
    stats: Stats,
}

impl Session {
    /// Without a `remote`, the session computes in this process. Any thread may call the
    /// `listener`.
    pub fn new(
        settings: Settings,
        remote: Option<Remote>,
        listener: impl Fn(Notice) + Send + Sync + 'static,
    ) -> Self {
        let listener: Listener = Arc::new(listener);
        let stats = Stats::new(settings.has_stats.then(|| listener.clone()), settings.began);
        let remote = remote.map(|remote| {
            remote
                .with_run(settings.run.clone())
                .with_deadline(settings.deadline)
                .with_watcher(step::watcher(listener.clone(), stats.clone()))
        });
        Self {
            settings,
            remote,
            listener,
            stats,
        }
    }

    pub fn explain(&self, mut request: Request) -> Outcome<v1::ExplainResponse> {
        let job = self.read(&mut request)?;
        let mut question = Question::about(request.candidate);
        question.customer = request.customer;
        question.limit = request.limit.unwrap_or(question.limit);
        match &self.remote {
            Some(remote) => remote.explain(&job, question),
            None => Ok(job.explain(&question, &self.settings.run)?),
        }
    }

    pub fn skyline(&self, mut request: Request) -> Outcome<v1::GetSkylineResponse> {
        let job = self.read(&mut request)?;
        let customer = request.customer.unwrap_or_default();
        match &self.remote {
            Some(remote) => remote.skyline(&job, &customer),
            None => Ok(job.skyline(&customer, &self.settings.run)?),
        }
    }

    /// The connection to the cluster, or a usage error if there is none.
    pub fn cluster(&self) -> Outcome<&Remote> {
        let remote = self.remote.as_ref();
        remote.ok_or_else(|| Failure::usage("this needs a coordinator"))
    }

    /// Ends the statistics, once the answer is written.
    pub fn finish(&self) {
        self.stats.finish();
    }

    fn tell(&self, notice: Notice) {
        (self.listener)(notice);
    }
}
