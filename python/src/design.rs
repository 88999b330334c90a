//! `design`.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::builder::LargeStringBuilder;
use kmac::binding::write_design;
use kmac_job::{Cancel, Design, JobError};
use pyo3::prelude::*;

use crate::call::Plan;
use crate::error::{Error, Outcome};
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
    let options = keywords.read_options()?;
    let output = keywords.path("output")?;
    let mut rules = Vec::new();
    if let Some(forbidden) = keywords.get("forbid") {
        for rule in forbidden.elements()? {
            rules.push(rule.pairs()?);
        }
    }
    Plan::default().start(move |call| {
        call.reporter.begin("designing");
        let input = table.file().cloned();
        let mut design = Design::read(table.open(), &call.cancellable(options))?;
        for rule in rules {
            design = design.forbid(rule)?;
        }
        for note in design.notes() {
            call.reporter.remark("note", note.clone());
        }
        if design.rows().next().is_none() {
            return Err(Error::usage("forbid rules out every combination"));
        }
        let candidates = candidates(&design, &call.reporter.cancel)?;
        if let Some(path) = output {
            write_design(&design, &path, input.as_deref())?;
        }
        call.reporter.give(candidates);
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
