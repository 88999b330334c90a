//! A connection to a coordinator, and the calls of `kmac.Client`.

use std::sync::Arc;

use kmac_job::remote::Remote;
use kmac_job::request::{Settings, forms};
use kmac_job::session::{Found, Notice};
use kmac_present::cluster::{job_json, worker_json};
use kmac_proto::FinishedSet;
use pyo3::prelude::*;

use crate::answer::Answer;
use crate::call;
use crate::error::{Error, Outcome};
use crate::keywords::Keywords;
use crate::sets::Sets;
use crate::source::Asked;
use crate::task::Task;

/// Jobs and workers are given as the JSON that the command prints for them.
#[pyclass(frozen, module = "kmac._native")]
pub(crate) struct Cluster {
    remote: Remote,
    process: u32,
}

#[pyfunction]
pub(crate) fn connect(url: String, keywords: Keywords) -> Outcome<Task> {
    let mut access = keywords.request(&forms::CLIENT)?.access;
    access.coordinator = Some(url);
    Task::start(move |reporter| {
        reporter.hear(Notice::Begun("connecting"));
        reporter.give(Cluster {
            remote: access.connect(&reporter.cancel)?,
            process: std::process::id(),
        });
        Ok(())
    })
}

impl Cluster {
    pub(crate) fn remote(&self) -> Outcome<Remote> {
        // A forked process lacks the thread that serves the connection, so any call would hang.
        if self.process != std::process::id() {
            return Err(Error::usage(
                "a Client does not outlive a fork; make one in this process",
            ));
        }
        Ok(self.remote.clone())
    }

    /// A task that gives what one call answers.
    fn ask<T: for<'py> IntoPyObject<'py> + Send + 'static>(
        &self,
        call: impl FnOnce(&Remote) -> Outcome<T> + Send + 'static,
    ) -> Outcome<Task> {
        call::start_without_pool(Settings::default(), Some(self), |session, reporter| {
            reporter.give(call(session.cluster()?)?);
            Ok(())
        })
    }
}

#[pymethods]
impl Cluster {
    /// Gives the new job's id.
    fn submit(&self, asked: Asked) -> Outcome<Task> {
        let request = asked.request(&forms::SUBMIT)?;
        request.check_submission()?;
        call::start(request.settings.clone(), Some(self), |session, reporter| {
            reporter.give(session.submit(request)?.id);
            Ok(())
        })
    }

    fn status(&self, job_id: String) -> Outcome<Task> {
        self.ask(move |remote| Ok(job_json(&remote.job(&job_id)?)))
    }

    /// Gives the job each time that it changes, and fails unless it succeeds.
    fn watch(&self, job_id: String) -> Outcome<Task> {
        call::start_without_pool(Settings::default(), Some(self), move |session, reporter| {
            let remote = session.cluster()?;
            remote.wait(&job_id, |job| reporter.give(job_json(job)))?;
            Ok(())
        })
    }

    /// Waits, and gives an `Answer` if the job has chosen a lineup, or else `Sets`.
    fn result(&self, job_id: String) -> Outcome<Task> {
        call::start(Settings::default(), Some(self), move |session, reporter| {
            let job = session.wait(&job_id, &mut |_| {})?;
            match session.result(&job, false)? {
                Found::Lineup(solved) => {
                    reporter.give(Answer::lineup(*solved, Settings::default())?)
                }
                Found::Scores(found) => {
                    reporter.give(Sets::scores(found.candidate_ids, found.scores))
                }
                Found::Sets => {
                    let remote = session.cluster()?;
                    let found = remote.run(remote.client.influence_sets(&job))?;
                    let customers = Arc::new(remote.customers(&job)?);
                    reporter.give(Sets::new(found.candidate_ids, found.sets, customers));
                }
            }
            Ok(())
        })
    }

    /// Gives `Sets` as workers finish them.
    fn sets(&self, job_id: String) -> Outcome<Task> {
        call::start(Settings::default(), Some(self), move |session, reporter| {
            let remote = session.cluster()?;
            let job = remote.job(&job_id)?;
            let customers = Arc::new(remote.customers(&job)?);
            let give = |finished: Vec<FinishedSet>| {
                let ids = finished.iter().map(|one| &one.id).collect();
                let sets = finished.into_iter().map(|one| one.set).collect();
                reporter.give(Sets::new(ids, sets, customers.clone()));
            };
            Ok(remote.run(remote.client.stream_sets(&job, give))?)
        })
    }

    fn cancel(&self, job_id: String, keep_best: bool) -> Outcome<Task> {
        self.ask(move |remote| Ok(job_json(&remote.cancel(&job_id, keep_best)?)))
    }

    /// Gives the id back.
    fn delete(&self, job_id: String) -> Outcome<Task> {
        self.ask(move |remote| Ok(remote.delete(&job_id).map(|()| job_id)?))
    }

    fn jobs(&self) -> Outcome<Task> {
        self.ask(|remote| Ok(Vec::from_iter(remote.jobs()?.iter().map(job_json))))
    }

    fn workers(&self) -> Outcome<Task> {
        self.ask(|remote| Ok(Vec::from_iter(remote.workers()?.iter().map(worker_json))))
    }
}
