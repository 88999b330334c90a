//! Reads a command's files, and says on standard error how they were read.

use kmac_engine::{Attribute, Limit, Preference};
use kmac_input::{Files, Input, ReadOptions};
use kmac_job::Job;

use crate::failure::Outcome;
use crate::terminal::say;

/// Something to say beside a result.
pub enum Remark {
    /// A judgement that was made in reading.
    Note(String),
    /// The attributes, and how each counts.
    Attributes(String),
    /// A reason why the result may mean less than it seems to.
    Warning(String),
}

/// A market, with or without candidates.
pub(crate) fn job(files: &Files, options: &ReadOptions) -> Outcome<Job> {
    let job = Job::read(files, options)?;
    tell(remarks_on_job(&job));
    Ok(job)
}

/// Tables that make no whole market.
pub(crate) fn tables(files: &Files, options: &ReadOptions) -> Outcome<Input> {
    let input = kmac_input::read(files, options)?;
    tell(remarks_on_tables(&input));
    Ok(input)
}

pub(crate) fn tell(remarks: Vec<Remark>) {
    for remark in remarks {
        say(match remark {
            Remark::Note(text) => format!("note: {text}"),
            Remark::Attributes(text) => format!("attributes: {text}"),
            Remark::Warning(text) => format!("warning: {text}"),
        });
    }
}

pub fn remarks_on_job(job: &Job) -> Vec<Remark> {
    let market = job.market();
    let mut warnings = Vec::new();
    if market.product_ids().is_empty() {
        warnings.push("there are no products".to_owned());
    }
    if market.customer_ids().is_empty() {
        warnings.push("there are no customers".to_owned());
    }
    warnings.extend(job.cautions());
    remarks(job.notes(), market.attributes(), &warnings)
}

pub fn remarks_on_tables(input: &Input) -> Vec<Remark> {
    remarks(&input.notes, &input.attributes, &input.warnings)
}

fn remarks(notes: &[String], attributes: &[Attribute], warnings: &[String]) -> Vec<Remark> {
    let mut remarks = Vec::from_iter(notes.iter().cloned().map(Remark::Note));
    let described: Vec<_> = attributes.iter().map(describe).collect();
    remarks.push(Remark::Attributes(described.join(", ")));
    remarks.extend(warnings.iter().cloned().map(Remark::Warning));
    remarks
}

fn describe(attribute: &Attribute) -> String {
    let mut remarks = Vec::new();
    let is_in_name = attribute.name.ends_with(&format!("({})", attribute.unit));
    if !attribute.unit.is_empty() && !is_in_name {
        remarks.push(attribute.unit.clone());
    }
    if let [lowest, .., highest] = attribute.grades.as_slice() {
        remarks.push(format!("grades {lowest} to {highest}"));
    }
    match attribute.limit {
        Some(Limit::AtLeast) => remarks.push("need".into()),
        Some(Limit::AtMost) => remarks.push("budget".into()),
        _ => {}
    }
    if let Some(distance) = attribute.within {
        remarks.push(format!("within {distance}"));
    }
    match attribute.preference {
        Preference::Minimize => remarks.push("minimized".into()),
        Preference::Maximize => remarks.push("maximized".into()),
        Preference::Match => remarks.push("category".into()),
        _ => {}
    }
    if remarks.is_empty() {
        attribute.name.clone()
    } else {
        format!("{} ({})", attribute.name, remarks.join(", "))
    }
}
