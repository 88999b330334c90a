//! `solve`, `evaluate`, `compare`, `explain` and `skyline`.

use kmac_job::request::{Request, forms};
use kmac_present::Answer::{Explanation, Skyline};
use pyo3::prelude::*;

use crate::answer::Answer;
use crate::call;
use crate::cluster::Cluster;
use crate::error::Outcome;
use crate::source::Asked;
use crate::task::Task;

#[pyfunction]
pub(crate) fn solve(asked: Asked, cluster: Option<&Cluster>) -> Outcome<Task> {
    choose(asked.request(&forms::SOLVE)?, cluster)
}

#[pyfunction]
pub(crate) fn evaluate(asked: Asked, cluster: Option<&Cluster>) -> Outcome<Task> {
    choose(asked.request(&forms::EVALUATE)?, cluster)
}

#[pyfunction]
pub(crate) fn compare(asked: Asked, cluster: Option<&Cluster>) -> Outcome<Task> {
    let request = asked.request(&forms::COMPARE)?;
    request.check_lineup()?;
    let settings = request.settings.clone();
    call::start(settings.clone(), cluster, move |session, reporter| {
        reporter.give(Answer::lineup(session.compare(request)?, settings)?);
        Ok(())
    })
}

fn choose(request: Request, cluster: Option<&Cluster>) -> Outcome<Task> {
    request.check_lineup()?;
    let settings = request.settings.clone();
    call::start(settings.clone(), cluster, move |session, reporter| {
        reporter.give(Answer::lineup(session.solve(request)?, settings)?);
        Ok(())
    })
}

#[pyfunction]
pub(crate) fn explain(asked: Asked, cluster: Option<&Cluster>) -> Outcome<Task> {
    let request = asked.request(&forms::EXPLAIN)?;
    call::start(request.settings.clone(), cluster, |session, reporter| {
        reporter.give(Answer::new(Explanation(&session.explain(request)?))?);
        Ok(())
    })
}

#[pyfunction]
pub(crate) fn skyline(asked: Asked, cluster: Option<&Cluster>) -> Outcome<Task> {
    let request = asked.request(&forms::SKYLINE)?;
    call::start(request.settings.clone(), cluster, |session, reporter| {
        reporter.give(Answer::new(Skyline(&session.skyline(request)?))?);
        Ok(())
    })
}
