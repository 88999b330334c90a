//! A lineup, an explanation or a skyline, as the command would print it.

use std::path::PathBuf;
use std::sync::Arc;

use kmac::binding::{self, Block};
use kmac_job::{Job, Solution};
use kmac_proto::v1;
use kmac_report::words;
use pyo3::prelude::*;

use crate::call::{Call, Plan};
use crate::cluster::Cluster;
use crate::error::{Error, Outcome};
use crate::keywords::Keywords;
use crate::task::Task;

/// A block's text and, if it is a table, its rows and which columns hold words.
type Shown = (String, Option<Vec<Vec<String>>>, Vec<usize>);

#[pyclass(frozen, module = "kmac._native")]
pub(crate) struct Answer {
    printed: binding::Answer,
    report: Option<(Plan, Arc<Report>)>,
}

/// What a lineup's report is made from.
pub(crate) struct Report {
    pub(crate) origin: Origin,
    /// The files that it must not overwrite.
    pub(crate) inputs: Vec<PathBuf>,
}

pub(crate) enum Origin {
    Here { job: Job, solution: Box<Solution> },
    Cluster { job_id: String },
}

impl From<binding::Answer> for Answer {
    fn from(printed: binding::Answer) -> Self {
        Self {
            printed,
            report: None,
        }
    }
}

impl Answer {
    /// Also warns of whatever makes the lineup mean less than it seems to.
    pub(crate) fn give_lineup(call: &Call, lineup: &v1::Lineup, report: Report) -> Outcome {
        for caution in words::cautions(lineup) {
            call.reporter.remark("warning", caution);
        }
        call.reporter.give(Self {
            printed: binding::Answer::lineup(lineup)?,
            report: Some((call.plan.for_later(), Arc::new(report))),
        });
        Ok(())
    }
}

#[pymethods]
impl Answer {
    #[getter]
    fn json(&self) -> &str {
        &self.printed.json
    }

    #[getter]
    fn named_attributes(&self) -> Vec<String> {
        self.printed.named_attributes.clone()
    }

    fn blocks(&self) -> PyResult<Vec<Shown>> {
        let mut shown = Vec::new();
        for block in &self.printed.page.0 {
            let mut text = Vec::new();
            block.write(&mut text)?;
            let text = String::from_utf8_lossy(&text).trim_end().to_owned();
            shown.push(match block {
                Block::Lines(_) => (text, None, Vec::new()),
                Block::Grid(grid) => (text, Some(grid.rows.clone()), grid.words.clone()),
            });
        }
        Ok(shown)
    }

    /// Renders the report, and writes it if the keyword `report` is a path. A cluster's lineup
    /// needs that cluster again.
    fn report(&self, keywords: Keywords, cluster: Option<&Cluster>) -> Outcome<Task> {
        let Some((plan, report)) = self.report.clone() else {
            return Err(Error::usage("only a lineup has a report"));
        };
        let path = keywords.path("report")?;
        if let Some(path) = &path {
            binding::check_report_path(path, &Vec::from_iter(&report.inputs))?;
        }
        plan.on(cluster)?.start(move |call| {
            call.reporter.begin("reporting");
            let page = match &report.origin {
                Origin::Here { job, solution } => job.report(solution, &call.run)?,
                Origin::Cluster { job_id } => {
                    let remote = call.cluster()?;
                    remote.run(remote.client.report(job_id))?
                }
            };
            if let Some(path) = &path {
                binding::write_report(path, &page)?;
            }
            call.reporter.give(page);
            Ok(())
        })
    }
}
