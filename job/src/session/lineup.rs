//! Chooses or scores a lineup, and reports on it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use kmac_present::words::cautions;
use kmac_proto::v1;
use kmac_proto::v1::goal::Size;

use super::{Notice, Session};
use crate::failure::{Failure, Outcome};
use crate::job::Job;
use crate::request::Request;
use crate::solve::Solution;

/// A lineup, and what its report is made from.
pub struct Solved {
    pub lineup: v1::Lineup,
    /// The files that the report must not overwrite.
    pub inputs: Vec<PathBuf>,
    origin: Origin,
}

pub(super) enum Origin {
    Here(Box<(Job, Solution)>),
    Cluster { job_id: String },
}

impl Session {
    pub fn solve(&self, mut request: Request) -> Outcome<Solved> {
        // A later job on the cluster may select from this one's sets, and name columns of the
        // candidates that this job does not use.
        request.reading.keep_spare_columns = self.remote.is_some();
        let job = self.read_study(&mut request)?;
        let goal = &request.goal;
        let (lineup, origin) = match &self.remote {
            Some(remote) => {
                let (job_id, lineup) = remote.solve(&job, goal)?;
                (lineup, Origin::Cluster { job_id })
            }
            None => {
                let solution = job.solve(goal, &self.showing(&job, lineup_length(&job, goal)))?;
                self.stats.job(&solution.costs);
                (
                    solution.lineup.clone(),
                    Origin::Here(Box::new((job, solution))),
                )
            }
        };
        if let Some(shortfall) = shortfall(goal, &lineup) {
            self.tell(Notice::Warning(shortfall));
        }
        let inputs = [request.files_read(), Vec::from_iter(request.study)].concat();
        Ok(self.solved(lineup, origin, inputs))
    }

    /// Evaluates a lineup in each scenario. The answer is in the `comparison` field of today's best
    /// lineup.
    pub fn compare(&self, mut request: Request) -> Outcome<Solved> {
        request.goal.compare.get_or_insert_default();
        self.solve(request)
    }

    /// Wraps a lineup as a `Solved`, and emits the warnings about it.
    pub(super) fn solved(
        &self,
        lineup: v1::Lineup,
        origin: Origin,
        inputs: Vec<PathBuf>,
    ) -> Solved {
        let picks = lineup.picks.iter().map(v1::Pick::id);
        let is_about_it = lineup.comparison.as_ref().is_none_or(|all| {
            BTreeSet::from_iter(all.ids.iter().map(String::as_str)) == picks.collect()
        });
        if is_about_it {
            for caution in cautions(&lineup, self.settings.spelling) {
                self.tell(Notice::Warning(caution));
            }
        }
        Solved {
            lineup,
            inputs,
            origin,
        }
    }

    /// The lineup as one HTML page. A cluster's lineup needs a session with that cluster.
    pub fn report(&self, solved: &Solved) -> Outcome<String> {
        self.tell(Notice::Begun("reporting"));
        match &solved.origin {
            Origin::Here(found) => Ok(found.0.report(&found.1, &self.showing(&found.0, None))?),
            Origin::Cluster { job_id } => self.cluster()?.report(job_id, self.settings.spelling),
        }
    }
}

pub fn write_report(path: &Path, page: &str) -> Outcome {
    std::fs::write(path, page).map_err(|error| Failure::writing(path, error))
}

/// Why a lineup has fewer picks than were asked for, unless the goal allows that.
fn shortfall(goal: &v1::Goal, lineup: &v1::Lineup) -> Option<String> {
    let picks = lineup.picks.len();
    let Some(Size::K(k)) = goal.size else {
        return None;
    };
    if picks >= k as usize || goal.objective().is_sales() || goal.budget.is_some() {
        return None;
    }
    let why = if goal.one_per.is_empty() {
        "candidates to pick from, so all are picked"
    } else {
        "groups to pick one from"
    };
    Some(format!("k is {k} but there are only {picks} {why}"))
}

/// The most picks that a lineup will have, if the goal says.
fn lineup_length(job: &Job, goal: &v1::Goal) -> Option<usize> {
    match goal.size {
        Some(Size::K(k)) => Some(job.candidates().len().min(k as usize)),
        Some(Size::Evaluate(_)) => Some(goal.include.len()),
        _ => None,
    }
}
