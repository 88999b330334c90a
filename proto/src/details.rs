//! Building and reading a job's details.

use std::collections::{HashMap, HashSet};

use kmac_engine::Categories;
use prost::Message;

use crate::FieldError;
use crate::v1::submit_job_request::Source;
use crate::v1::{Column, Details, Goal, SubmitJobRequest, Texts};

impl Texts {
    /// A column with these rows. Each distinct text is stored once.
    pub fn new<S: AsRef<str>>(name: impl Into<String>, rows: impl IntoIterator<Item = S>) -> Self {
        let mut texts = Self {
            name: name.into(),
            ..Self::default()
        };
        let mut codes = HashMap::new();
        for text in rows {
            let text = text.as_ref();
            if !codes.contains_key(text) {
                codes.insert(text.to_owned(), texts.values.len() as u32);
                texts.values.push(text.to_owned());
            }
            texts.codes.push(codes[text]);
        }
        texts
    }

    /// Checks that the column has this number of rows, and that its codes are in range.
    pub fn check(&self, rows: usize) -> Result<(), FieldError> {
        let found = if self.codes.is_empty() {
            self.values.len()
        } else {
            self.codes.len()
        };
        if found != rows {
            let message = format!("the column {:?} has {found} rows, not {rows}", self.name);
            return Err(FieldError::new("", message));
        }
        let is_wild = |&code: &u32| code as usize >= self.values.len();
        match self.codes.iter().position(is_wild) {
            Some(row) => Err(FieldError::new(
                format!("codes[{row}]"),
                "it is no position in values",
            )),
            None => Ok(()),
        }
    }

    /// The position in `values` of a row's text. The row must exist.
    pub fn code(&self, row: usize) -> usize {
        self.codes.get(row).map_or(row, |&code| code as usize)
    }
}

fn is_same(first: &str, second: &str) -> bool {
    Categories::key(first) == Categories::key(second)
}

/// The first name that repeats an earlier one, ignoring case and spacing.
fn hidden<'a>(mut names: impl Iterator<Item = &'a String>) -> Option<&'a String> {
    let mut keys = HashSet::new();
    names.find(|name| !keys.insert(Categories::key(name)))
}

impl Details {
    /// The candidates' column of numbers with this name.
    pub fn amounts(&self, name: &str) -> Option<&Column> {
        self.amounts.iter().find(|one| is_same(&one.name, name))
    }

    /// The candidates' column of text with this name.
    pub fn texts(&self, name: &str) -> Option<&Texts> {
        self.texts.iter().find(|one| is_same(&one.name, name))
    }

    /// Whether the details have no own products, margins, labels or segments. They then affect a
    /// lineup only if its goal refers to them.
    pub fn is_plain(&self) -> bool {
        self.own_ids.is_empty()
            && self.margin_column.is_empty()
            && self.label_column.is_empty()
            && self.segments.is_none()
    }

    /// Fills in whatever is left out from the details of an earlier job on the same tables.
    pub fn inherit(&mut self, earlier: Self) {
        if self.own_ids.is_empty() || self.own_ids == earlier.own_ids {
            self.own_ids = earlier.own_ids;
            self.own_margins = self.own_margins.take().or(earlier.own_margins);
            if self.own_labels.is_empty() {
                self.own_labels = earlier.own_labels;
            }
        }
        if self.margin_column.is_empty() {
            self.margin_column = earlier.margin_column;
        }
        if self.label_column.is_empty() {
            self.label_column = earlier.label_column;
        }
        for column in earlier.amounts {
            if self.amounts(&column.name).is_none() {
                self.amounts.push(column);
            }
        }
        for column in earlier.texts {
            if self.texts(&column.name).is_none() {
                self.texts.push(column);
            }
        }
        self.segments = self.segments.take().or(earlier.segments);
        if self.scenarios.is_empty() {
            self.scenarios = earlier.scenarios;
        }
        let sent = std::mem::replace(&mut self.settings, earlier.settings);
        self.settings
            .retain(|old| old.carries_over && sent.iter().all(|new| new.key != old.key));
        self.settings.extend(sent);
        let sent = std::mem::replace(&mut self.inputs, earlier.inputs);
        for input in sent {
            match self.inputs.iter_mut().find(|old| old.role == input.role) {
                Some(old) => *old = input,
                None => self.inputs.push(input),
            }
        }
    }

    /// Checks that the details are consistent with themselves, and with the `earlier` details that
    /// they will inherit from. Returns warnings about the parts that no goal could use.
    #[doc(hidden)]
    pub fn check(&self, earlier: &Self) -> Result<Vec<String>, FieldError> {
        let margins = self.own_margins.as_ref().map(Column::numbers).transpose();
        let margins = margins.map_err(|error| error.within("own_margins"))?;
        let margin_count = margins.map_or(0, |margins| margins.len());
        let own_count = match self.own_ids.len() {
            0 => earlier.own_ids.len(),
            count => count,
        };
        for (field, count) in [
            ("own_margins", margin_count),
            ("own_labels", self.own_labels.len()),
        ] {
            if ![0, own_count].contains(&count) {
                let message = "give one for each of own_ids, or none";
                return Err(FieldError::new(field, message));
            }
        }
        if let Some(own) = &self.own_margins
            && let Some(others) = self.amounts(&own.name).or(earlier.amounts(&own.name))
            && !own.unit.is_empty()
            && !others.unit.is_empty()
            && own.unit != others.unit
        {
            let message = format!(
                "our own margins are in \"{:.40}\", and the candidates' in \"{:.40}\"; convert them",
                own.unit, others.unit
            );
            return Err(FieldError::new("own_margins.unit", message));
        }
        let mut warnings = Vec::new();
        if margin_count > 0 && self.margin_column.is_empty() && earlier.margin_column.is_empty() {
            warnings.push("own_margins were not used, since there is no margin_column".to_owned());
        }
        let amounts = hidden(self.amounts.iter().map(|column| &column.name));
        if let Some(name) = amounts.or(hidden(self.texts.iter().map(|column| &column.name))) {
            warnings.push(format!(
                "the column \"{name:.40}\" was not used, since an earlier one has the same name"
            ));
        }
        Ok(warnings)
    }
}

impl SubmitJobRequest {
    /// Whether a coordinator that ignores details would still answer this request correctly.
    #[cfg(feature = "cluster")]
    pub(crate) fn is_plain(&self) -> bool {
        self.goal.as_ref().is_none_or(Goal::is_plain)
            && self.details.as_ref().is_none_or(Details::is_plain)
    }

    /// Encodes the request without the parts that only a report or a later job would read. Two
    /// requests with the same bytes ask the same question.
    #[doc(hidden)]
    pub fn encode_question(&mut self) -> Vec<u8> {
        let warnings = std::mem::take(&mut self.warnings);
        let details = self.details.clone();
        self.drop_spare_columns();
        if let Some(details) = &mut self.details {
            details.inputs.clear();
            details.settings.clear();
            if !self.goal.as_ref().is_some_and(Goal::uses_scenarios) {
                details.scenarios.clear();
            }
        }
        self.details
            .take_if(|details| *details == Details::default());
        let bytes = self.encode_to_vec();
        self.warnings = warnings;
        self.details = details;
        bytes
    }

    /// Leaves out the columns that only a later job could use.
    pub(crate) fn drop_spare_columns(&mut self) {
        // With a source job, the inherited `margin_column` or `label_column` may name any column,
        // so keep them all.
        let inherits = matches!(self.source, Some(Source::SourceJobId(_)));
        let Some(details) = self.details.as_mut().filter(|_| !inherits) else {
            return;
        };
        let mut used = vec![&details.margin_column, &details.label_column];
        if let Some(goal) = &self.goal {
            used.push(&goal.cost_column);
            used.extend(&goal.one_per);
        }
        let is_used = |name: &str| used.iter().any(|other| is_same(other, name));
        details.amounts.retain(|column| is_used(&column.name));
        details.texts.retain(|column| is_used(&column.name));
    }
}
