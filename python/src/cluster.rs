//! A connection to a coordinator, and the calls of `kmac.Client`.

use std::sync::Arc;

use kmac::binding::{job_json, remarks_on_tables, worker_json};
use kmac_input::Input;
use kmac_job::Run;
use kmac_job::remote::Remote;
use kmac_proto::FinishedSet;
use pyo3::prelude::*;

use crate::answer::{Answer, Origin, Report};
use crate::call::{Plan, cluster_progress};
use crate::error::{Error, Outcome};
use crate::keywords::Keywords;
use crate::sets::Sets;
use crate::source::Tables;
use crate::task::{Reporter, Task};

/// Jobs and workers are given as the JSON that the command prints for them.
#[pyclass(frozen, module = "kmac._native")]
pub(crate) struct Cluster {
    remote: Remote,
    process: u32,
}

#[pyfunction]
pub(crate) fn connect(url: String, keywords: Keywords) -> Outcome<Task> {
    let connection = keywords.connection(url)?;
    let waits = keywords.get("patience").is_some();
    Task::start(move |reporter| {
        reporter.begin("connecting");
        reporter.give(Cluster {
            remote: Remote::connect(&connection, waits, &reporter.cancel)?,
            process: std::process::id(),
        });
        Ok(())
    })
}

impl Cluster {
    pub(crate) fn remote(&self) -> Outcome<Remote> {
        // The thread that serves the connection stays behind, so any call would hang.
        if self.process != std::process::id() {
            return Err(Error::usage(
                "a Client does not outlive a fork; make one in this process",
            ));
        }
        Ok(self.remote.clone())
    }

    /// For calls that compute nothing here, and so need no pool.
    fn start(
        &self,
        work: impl FnOnce(&Remote, &Reporter) -> Outcome + Send + 'static,
    ) -> Outcome<Task> {
        let remote = self.remote()?;
        Task::start(move |reporter| {
            let run = Run::default().with_cancel(reporter.cancel.clone());
            work(&remote.with_run(run), reporter)
        })
    }
}

#[pymethods]
impl Cluster {
    /// Gives the new job's id.
    fn submit(&self, tables: Tables, keywords: Keywords) -> Outcome<Task> {
        let mut options = keywords.read_options()?;
        options.keep_spare_columns = true;
        let goal = keywords.goal()?;
        let from_job = keywords.text("from_job")?;
        let market = keywords.text("market")?;
        let request_id = keywords.text("request_id")?.unwrap_or_default();
        let scores_only = keywords.switch("scores_only")?;
        Plan::new(&keywords, Some(self))?.start(move |call| {
            let remote = call.cluster()?;
            let mut request = match (from_job, market) {
                (Some(job_id), _) => Remote::request_on_job(&job_id, &options),
                (None, Some(market_id)) => {
                    let candidates = tables.open().candidates;
                    let tell = |input: &Input| call.tell(remarks_on_tables(input));
                    remote.request_on_market(
                        &market_id,
                        candidates,
                        call.cancellable(options),
                        tell,
                    )?
                }
                (None, None) => remote.request(&call.read(tables, options)?)?,
            };
            request.request_id = request_id;
            request.scores_only = scores_only;
            request.goal = goal;
            call.reporter.give(remote.submit(request)?.id);
            Ok(())
        })
    }

    fn status(&self, job_id: String) -> Outcome<Task> {
        self.start(move |remote, reporter| {
            reporter.give(job_json(&remote.job(&job_id)?));
            Ok(())
        })
    }

    /// Gives the job each time that it changes, and fails unless it succeeds.
    fn watch(&self, job_id: String) -> Outcome<Task> {
        self.start(move |remote, reporter| {
            remote.wait(&job_id, |job| reporter.give(job_json(job)))?;
            Ok(())
        })
    }

    /// Waits, and gives an `Answer` if the job has chosen a lineup, or else `Sets`.
    fn result(&self, job_id: String) -> Outcome<Task> {
        Plan::default().on(Some(self))?.start(move |call| {
            let remote = call.cluster()?;
            let job = remote.wait(&job_id, |job| call.reporter.show(cluster_progress(job)))?;
            call.reporter.begin("fetching");
            if job.has_goal {
                let lineup = remote.run(remote.client.lineup(&job_id))?;
                let report = Report {
                    origin: Origin::Cluster { job_id },
                    inputs: Vec::new(),
                };
                return Answer::give_lineup(call, &lineup, report);
            }
            call.reporter.give(if job.scores_only {
                let found = remote.run(remote.client.scores(&job))?;
                Sets::scores(found.candidate_ids, found.scores)
            } else {
                let found = remote.run(remote.client.influence_sets(&job))?;
                Sets::new(
                    found.candidate_ids,
                    found.sets,
                    Arc::new(remote.customers(&job)?),
                )
            });
            Ok(())
        })
    }

    /// Gives `Sets` as workers finish them.
    fn sets(&self, job_id: String) -> Outcome<Task> {
        Plan::default().on(Some(self))?.start(move |call| {
            let remote = call.cluster()?;
            let job = remote.job(&job_id)?;
            let customers = Arc::new(remote.customers(&job)?);
            let give = |finished: Vec<FinishedSet>| {
                let ids = finished.iter().map(|one| &one.id).collect();
                let sets = finished.into_iter().map(|one| one.set).collect();
                call.reporter.give(Sets::new(ids, sets, customers.clone()));
            };
            Ok(remote.run(remote.client.stream_sets(&job, give))?)
        })
    }

    fn cancel(&self, job_id: String, keep_best: bool) -> Outcome<Task> {
        self.start(move |remote, reporter| {
            reporter.give(job_json(&remote.cancel(&job_id, keep_best)?));
            Ok(())
        })
    }

    /// Gives nothing.
    fn delete(&self, job_id: String) -> Outcome<Task> {
        self.start(move |remote, _| Ok(remote.delete(&job_id)?))
    }

    fn jobs(&self) -> Outcome<Task> {
        self.start(|remote, reporter| {
            reporter.give(Vec::from_iter(remote.jobs()?.iter().map(job_json)));
            Ok(())
        })
    }

    fn workers(&self) -> Outcome<Task> {
        self.start(|remote, reporter| {
            reporter.give(Vec::from_iter(remote.workers()?.iter().map(worker_json)));
            Ok(())
        })
    }
}
