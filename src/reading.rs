//! Reads a command's files, and says on standard error how they were read.

use kmac_engine::{Attribute, Limit, Preference};
use kmac_input::{Files, Input, ReadOptions};
use kmac_job::Job;

use crate::failure::Outcome;
use crate::terminal::say;

/// A market, with or without candidates.
pub(crate) fn job(files: &Files, options: &ReadOptions) -> Outcome<Job> {
    let job = Job::read(files, options)?;
    let market = job.market();
    tell(job.notes(), market.attributes());
    if market.product_ids().is_empty() {
        say("warning: there are no products");
    }
    if market.customer_ids().is_empty() {
        say("warning: there are no customers");
    }
    for caution in job.cautions() {
        say(format!("warning: {caution}"));
    }
    Ok(job)
}

/// Tables that make no whole market.
pub(crate) fn tables(files: &Files, options: &ReadOptions) -> Outcome<Input> {
    let input = kmac_input::read(files, options)?;
    tell(&input.notes, &input.attributes);
    for warning in &input.warnings {
        say(format!("warning: {warning}"));
    }
    Ok(input)
}

fn tell(notes: &[String], attributes: &[Attribute]) {
    for note in notes {
        say(format!("note: {note}"));
    }
    let described: Vec<_> = attributes.iter().map(describe).collect();
    say(format!("attributes: {}", described.join(", ")));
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
