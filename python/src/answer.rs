//! A lineup, an explanation or a skyline, as the command would print it.

use std::sync::Arc;

use kmac_job::Spelling;
use kmac_job::request::{Settings, check_report_path};
use kmac_job::session::{Solved, write_report};
use kmac_present::{Block, Format, Page};
use pyo3::prelude::*;

use crate::call;
use crate::cluster::Cluster;
use crate::error::{Error, Outcome};
use crate::keywords::report_path;
use crate::task::Task;

/// A block's text and, if it is a table, its rows and which columns hold words.
type Shown = (String, Option<Vec<Vec<String>>>, Vec<usize>);

#[pyclass(frozen, module = "kmac._native")]
pub(crate) struct Answer {
    #[pyo3(get)]
    json: String,
    /// The attributes whose values are categories or grades.
    #[pyo3(get)]
    named_attributes: Vec<String>,
    #[pyo3(get)]
    is_comparison: bool,
    page: Page,
    /// What a lineup's report is made from. It holds no connection to a cluster, since a program
    /// may keep thousands of answers.
    report: Option<(Settings, Arc<Solved>)>,
}

impl Answer {
    pub(crate) fn new(answer: kmac_present::Answer) -> Outcome<Self> {
        Ok(Self {
            json: answer.json().map_err(Error::other)?,
            named_attributes: answer.named_attributes(),
            is_comparison: matches!(answer, kmac_present::Answer::Lineup(lineup, _) if lineup.is_comparison()),
            page: answer.page(Format::Table),
            report: None,
        })
    }

    pub(crate) fn lineup(solved: Solved, mut settings: Settings) -> Outcome<Self> {
        let mut answer = Self::new(kmac_present::Answer::Lineup(
            &solved.lineup,
            Spelling::Keywords,
        ))?;
        settings.has_stats = false;
        answer.report = Some((settings, Arc::new(solved)));
        Ok(answer)
    }
}

impl Drop for Answer {
    fn drop(&mut self) {
        kmac_node::heap::release_soon();
    }
}

#[pymethods]
impl Answer {
    fn blocks(&self) -> PyResult<Vec<Shown>> {
        let mut shown = Vec::new();
        for block in &self.page.0 {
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

    /// Renders the report, and writes it if there is a path. A cluster's lineup needs that cluster
    /// again.
    fn report(&self, path: Option<Bound<PyAny>>, cluster: Option<&Cluster>) -> Outcome<Task> {
        let Some((settings, solved)) = self.report.clone() else {
            return Err(Error::usage("only a lineup has a report"));
        };
        let path = path.map(report_path).transpose()?;
        if let Some(path) = &path {
            check_report_path(path, &solved.inputs)?;
        }
        call::start(settings, cluster, move |session, reporter| {
            let page = session.report(&solved)?;
            if let Some(path) = &path {
                write_report(path, &page)?;
            }
            reporter.give(page);
            Ok(())
        })
    }
}
