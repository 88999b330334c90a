//! `design`.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::builder::LargeStringBuilder;
use kmac_job::request::forms;
use kmac_job::{Cancel, Design, JobError};
use pyo3::prelude::*;

use crate::call;
use crate::error::Outcome;
use crate::frame::{self, Frame};
use crate::keywords::Keywords;
use crate::source::Source;
use crate::task::Task;

enum Column {
    Numbers(Vec<Option<f64>>),
    Texts(LargeStringBuilder),
}

#[pyfunction]
pub(crate) fn design(table: Source, keywords: Keywords) -> Outcome<Task> {
    let mut request = keywords.request(&forms::DESIGN)?;
    let table = table.open(&mut request);
    call::start(request.settings.clone(), None, move |session, reporter| {
        let design = session.design(table, &request)?;
        let candidates = candidates(&design, &reporter.cancel)?;
        if let Some(path) = &request.output {
            session.save_design(&design, path, &request)?;
        }
        reporter.give(candidates);
        Ok(())
    })
}

fn candidates(design: &Design, cancel: &Cancel) -> Outcome<Frame> {
    let mut columns = Vec::from_iter(design.numeric_columns().into_iter().map(Column::new));
    for row in design.rows() {
        if cancel.is_cancelled() {
            return Err(JobError::Cancelled.into());
        }
        for (column, cell) in columns.iter_mut().zip(row) {
            match column {
                Column::Numbers(numbers) => numbers.push(cell.parse().ok()),
                Column::Texts(texts) => texts.append_value(cell),
            }
        }
    }
    let names = design.columns().into_iter().map(String::from);
    Frame::new(names.zip(columns.into_iter().map(Column::finish)).collect())
}

impl Column {
    fn new(is_numeric: bool) -> Self {
        if is_numeric {
            Self::Numbers(Vec::new())
        } else {
            Self::Texts(LargeStringBuilder::new())
        }
    }

    fn finish(self) -> ArrayRef {
        match self {
            Self::Numbers(numbers) => frame::numbers(numbers),
            Self::Texts(mut texts) => Arc::new(texts.finish()),
        }
    }
}
