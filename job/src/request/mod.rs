//! A user's request, and the single table of the options that fill it.
//!
//! An [`Opt`] declares an option: its name, its help, the value that it [`Takes`], where in a
//! [`Request`] that goes, and which options it needs or rules out. A [`Form`] lists the options of
//! one question. The command makes its flags from these, and Python its keywords. This module is
//! not part of the stable API.

#![allow(missing_docs, reason = "only kmac's own front ends use it")]

mod access;
mod option;
mod rules;
mod study;
pub mod values;

// The tables have a line for each option and each property, which rustfmt would break into many.
#[rustfmt::skip]
pub mod forms;
#[rustfmt::skip]
mod goal_options;
#[rustfmt::skip]
mod run_options;
#[rustfmt::skip]
mod table_options;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use kmac_engine::{Algorithm, SearchError, Spelling};
use kmac_input::{ReadOptions, Sources};
use kmac_present::Format;
use kmac_proto::v1::Goal;

pub use self::access::{Access, DEFAULT_ADDRESS, read_file, token};
pub use self::option::{Choice, Opt, Section, Takes};
pub use self::rules::{Form, Group};
pub use self::study::{Draft, Study, read_scenarios};
use crate::failure::{Failure, Outcome};
use crate::run::Run;
use kmac_input::read_amount;
use kmac_proto::v1::Details;

/// The inputs of any question. Each question reads only the fields that its [`Form`] fills.
#[derive(Default)]
pub struct Request {
    form: Option<&'static Form>,
    /// The options that were given, with their values as a command line has them.
    given: Vec<(&'static Opt, Vec<String>)>,
    /// The study file. The front end has already applied its settings, but its scenarios are still
    /// to be read.
    pub study: Option<PathBuf>,
    pub saved_study: Option<PathBuf>,
    /// Scenarios that replace those of the study.
    pub scenarios: Option<Vec<Draft>>,

    pub sources: Sources,
    /// The tables that are files, which no output may overwrite.
    pub inputs: Vec<PathBuf>,
    pub reading: ReadOptions,
    /// A market that is stored on a cluster, to use in place of tables.
    pub market_id: Option<String>,
    pub source_job_id: Option<String>,
    pub request_id: String,

    pub goal: Goal,
    /// The goal's budget as it was written, if that was with a unit.
    pub(crate) budget: Option<String>,
    pub scores_only: bool,
    pub top: Option<NonZeroUsize>,
    pub candidate: String,
    pub customer: Option<String>,
    pub limit: Option<u32>,
    /// The combinations of levels that a design space rules out.
    pub forbidden: Vec<Vec<(String, String)>>,

    pub format: Format,
    pub report: Option<PathBuf>,
    /// The file to which the candidates of a design space are written.
    pub output: Option<PathBuf>,
    pub output_format: Option<FileFormat>,

    pub settings: Settings,
    pub access: Access,
}

/// How a session runs. Nothing here changes an answer.
#[derive(Clone, Default)]
pub struct Settings {
    pub run: Run,
    pub threads: Option<NonZeroUsize>,
    pub has_stats: bool,
    /// When the statistics begin, if before the session does.
    pub began: Option<Instant>,
    pub deadline: Option<Duration>,
    pub spelling: Spelling,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileFormat {
    Csv,
    Parquet,
}

impl Request {
    pub fn new(form: &'static Form) -> Self {
        Self {
            form: Some(form),
            ..Self::default()
        }
    }

    /// Remembers a value that an option was given, for a saved study and for the report.
    pub fn record(&mut self, option: &'static Opt, text: String) {
        match self
            .given
            .iter_mut()
            .find(|(other, _)| other.name == option.name)
        {
            Some((_, texts)) => texts.push(text),
            None => self.given.push((option, vec![text])),
        }
    }

    /// The file that an option names, if it was given one.
    pub(crate) fn path_of(&self, name: &str) -> Option<&Path> {
        let (_, texts) = self.given.iter().find(|(option, _)| option.name == name)?;
        texts.last().map(Path::new)
    }

    /// Puts a budget such as `$600` into the unit of the costs.
    pub(crate) fn convert_budget(&mut self, details: &Details) -> Outcome {
        let Some(text) = &self.budget else {
            return Ok(());
        };
        let amount = match details.amounts(&self.goal.cost_column) {
            Some(costs) => read_amount(text, &costs.unit, &self.reading),
            None => Err("give a plain number, in the unit of the costs".to_owned()),
        };
        let option = self.settings.spelling.name("budget");
        let amount = amount
            .map_err(|why| Failure::Usage(format!("{option} cannot take {text:?}; {why}")))?;
        self.goal.budget = Some(amount.to_f64());
        Ok(())
    }

    /// The input files that no output may overwrite, not counting the study.
    pub(crate) fn files_read(&self) -> Vec<PathBuf> {
        let Access {
            token_file,
            tls_ca,
            tls_cert,
            tls_key,
            ..
        } = &self.access;
        let mut files = self.inputs.clone();
        files.extend(
            [token_file, tls_ca, tls_cert, tls_key]
                .into_iter()
                .flatten()
                .cloned(),
        );
        files.extend(
            self.drafts()
                .into_iter()
                .flatten()
                .filter_map(|draft| draft.added),
        );
        files
    }

    /// Refuses, before anything is dialled or read, the values that do not go together.
    pub fn check(&self) -> Outcome {
        let search = self.settings.run.search_options();
        let algorithm = search.algorithm;
        if let Some(method) = search.method.filter(|_| algorithm != Algorithm::BatchRsa) {
            return Err(Failure::Usage(match self.settings.spelling {
                Spelling::Keywords => {
                    format!("method is for batch-rsa; leave it out with the algorithm {algorithm}")
                }
                _ => format!(
                    "--method {method} is for batch-rsa; leave it out with --algorithm {algorithm}"
                ),
            }));
        }
        Ok(())
    }

    /// Checks a request that is to be submitted. Its tables must suit the market or job that it
    /// builds on.
    pub fn check_submission(&self) -> Outcome {
        self.check()?;
        let spell = |name: &str| self.settings.spelling.name(name);
        let is_stored = self.market_id.is_some() || self.source_job_id.is_some();
        let reading = &self.reading;
        for (table, is_given, option, is_read) in [
            (
                "products",
                self.sources.products.is_some(),
                "own",
                !reading.own.is_empty(),
            ),
            (
                "customers",
                self.sources.customers.is_some(),
                "by",
                reading.segment_column.is_some(),
            ),
        ] {
            let [table, option] = [table, option].map(spell);
            let problem = match (is_stored, is_given, is_read) {
                (false, false, _) => format!("{} needs {table}", spell("products")),
                (true, false, true) => format!(
                    "a stored market has only its attributes, so {option} needs {table}: the table that was uploaded"
                ),
                (true, true, false) => format!(
                    "a stored market has its own, so only {option} reads {table}; leave it out"
                ),
                _ => continue,
            };
            return Err(Failure::Usage(problem));
        }
        Ok(())
    }

    /// Checks a request for a lineup, including its report, which must not fail after a long run.
    pub fn check_lineup(&self) -> Outcome {
        let needs_every_set = self.goal.exact || self.report.is_some();
        if needs_every_set && self.settings.run.search_options().algorithm == Algorithm::BbRsa {
            return Err(SearchError::NeedsEverySet.into());
        }
        match &self.report {
            Some(path) => {
                check_report_path(path, &[&self.files_read(), self.study.as_slice()].concat())
            }
            None => Ok(()),
        }
    }
}

pub fn check_report_path(path: &Path, inputs: &[PathBuf]) -> Outcome {
    let problem = match path.parent() {
        _ if is_among(path, inputs) => "it is one of the input files",
        _ if path.is_dir() => "it is a directory",
        Some(parent) if parent != Path::new("") && !parent.is_dir() => {
            "its directory does not exist"
        }
        _ => return Ok(()),
    };
    Err(Failure::Usage(format!(
        "cannot write the report to {}: {problem}",
        path.display()
    )))
}

/// Whether a file exists, and is one of these by any name.
pub(crate) fn is_among(path: &Path, files: &[PathBuf]) -> bool {
    let Ok(existing) = path.canonicalize() else {
        return false;
    };
    let is_same = |file: &PathBuf| file.canonicalize().is_ok_and(|file| file == existing);
    files.iter().any(is_same)
}
