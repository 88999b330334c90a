//! `solve`, which also evaluates, `explain` and `skyline`.

use kmac::binding;
use kmac_job::{GoalError, JobError, Question};
use pyo3::prelude::*;

use crate::answer::{Answer, Origin, Report};
use crate::call::Plan;
use crate::cluster::Cluster;
use crate::error::Outcome;
use crate::keywords::Keywords;
use crate::source::Tables;
use crate::task::Task;

#[pyfunction]
pub(crate) fn solve(
    tables: Tables,
    keywords: Keywords,
    cluster: Option<&Cluster>,
) -> Outcome<Task> {
    let goal = keywords.goal()?.ok_or(JobError::Goal(GoalError::NoSize))?;
    let mut options = keywords.read_options()?;
    options.keep_spare_columns = cluster.is_some();
    if let Some(path) = keywords.path("report")? {
        binding::check_report_path(&path, &tables.files())?;
    }
    let inputs = tables.files().into_iter().cloned().collect();
    Plan::new(&keywords, cluster)?.start(move |call| {
        let job = call.read(tables, options)?;
        let (lineup, origin) = match &call.remote {
            Some(remote) => {
                let (job_id, lineup) = remote.solve(&job, &goal)?;
                (lineup, Origin::Cluster { job_id })
            }
            None => {
                let run = call.showing(&job, binding::lineup_length(&job, &goal));
                let solution = Box::new(job.solve(&goal, &run)?);
                call.stats.job(&solution.costs);
                (solution.lineup.clone(), Origin::Here { job, solution })
            }
        };
        if let Some(shortfall) = binding::shortfall(&goal, &lineup) {
            call.reporter.remark("warning", shortfall);
        }
        Answer::give_lineup(call, &lineup, Report { origin, inputs })
    })
}

#[pyfunction]
pub(crate) fn explain(
    tables: Tables,
    keywords: Keywords,
    cluster: Option<&Cluster>,
) -> Outcome<Task> {
    let mut question = Question::about(keywords.required("candidate")?);
    question.customer = keywords.text("customer")?;
    question.limit = keywords.parsed("limit", limit)?.unwrap_or(question.limit);
    let options = keywords.read_options()?;
    Plan::new(&keywords, cluster)?.start(move |call| {
        let job = call.read(tables, options)?;
        let response = match &call.remote {
            Some(remote) => remote.explain(&job, question)?,
            None => job.explain(&question, &call.run)?,
        };
        call.reporter
            .give(Answer::from(binding::Answer::explanation(&response)?));
        Ok(())
    })
}

#[pyfunction]
pub(crate) fn skyline(
    tables: Tables,
    keywords: Keywords,
    cluster: Option<&Cluster>,
) -> Outcome<Task> {
    let customer = keywords.required("customer")?;
    let options = keywords.read_options()?;
    Plan::new(&keywords, cluster)?.start(move |call| {
        let job = call.read(tables, options)?;
        let response = match &call.remote {
            Some(remote) => remote.skyline(&job, &customer)?,
            None => job.skyline(&customer, &call.run)?,
        };
        call.reporter
            .give(Answer::from(binding::Answer::skyline(&response)?));
        Ok(())
    })
}

fn limit(text: &str) -> Result<u32, String> {
    let allowed = text
        .parse()
        .ok()
        .filter(|limit| (1..=Question::MAX_LIMIT).contains(limit));
    allowed.ok_or_else(|| format!("give 1 to {}", Question::MAX_LIMIT))
}
