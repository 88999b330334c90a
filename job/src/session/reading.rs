//! Reads a request's tables, and says how they were read.

use std::mem::take;

use kmac_engine::{Attribute, Limit, Preference};
use kmac_input::{Input, ReadOptions};

use super::{Notice, Session};
use crate::failure::Outcome;
use crate::job::Job;
use crate::request::Request;

impl Session {
    /// Reads the request's tables into a job: a market, with or without candidates.
    pub fn read(&self, request: &mut Request) -> Outcome<Job> {
        self.tell(Notice::Begun("reading"));
        let job = Job::read(take(&mut request.sources), &self.read_options(request))?;
        let market = job.market();
        let mut warnings = Vec::new();
        if market.product_ids().is_empty() {
            warnings.push("there are no products".to_owned());
        }
        if market.customer_ids().is_empty() {
            warnings.push("there are no customers".to_owned());
        }
        let (remarks, cautions) = job.remarks_and_cautions();
        warnings.extend(cautions);
        self.remark(
            &[job.notes(), &remarks].concat(),
            market.attributes(),
            &warnings,
        );
        request.save_study()?;
        self.stats.phase("read");
        let is_remote = self.remote.is_some();
        self.tell(Notice::Begun(if is_remote {
            "uploading"
        } else {
            "searching"
        }));
        Ok(job)
    }

    /// Emits the notes and warnings for tables that were read without building a market.
    pub fn remark_on(&self, input: &Input) {
        self.remark(&input.notes, &input.attributes, &input.warnings);
    }

    /// The request's options, for a read that ends when the run is cancelled.
    pub(super) fn read_options(&self, request: &Request) -> ReadOptions {
        let cancel = self.settings.run.cancel().clone();
        let mut options = request.reading.clone().with_cancel(cancel);
        options.spelling = self.settings.spelling;
        options
    }

    fn remark(&self, notes: &[String], attributes: &[Attribute], warnings: &[String]) {
        for note in notes {
            self.tell(Notice::Note(note.clone()));
        }
        let described = Vec::from_iter(attributes.iter().map(describe));
        self.tell(Notice::Attributes(described.join(", ")));
        for warning in warnings {
            self.tell(Notice::Warning(warning.clone()));
        }
    }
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
