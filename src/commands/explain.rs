//! `kmac explain`.

use std::path::PathBuf;

use clap::Args;
use kmac_job::{Question, Run};

use crate::args::{MarketArgs, RemoteArgs};
use crate::failure::Outcome;
use crate::output::{Format, explanation};

/// Say why a candidate misses a customer, or which products cost it the most
#[derive(Args)]
#[command(after_help = "Examples:
  kmac explain --products p.csv --customers c.csv --candidates q.csv --candidate 'Air 13' \\
    --customer 17
  kmac explain --products p.csv --customers c.csv --candidates q.csv --candidate 'Air 13'")]
pub(crate) struct Explain {
    #[command(flatten)]
    market: MarketArgs,
    /// The candidates
    #[arg(long, value_name = "FILE")]
    candidates: PathBuf,
    /// The candidate to explain
    #[arg(long, value_name = "ID")]
    candidate: String,
    /// The customer to ask about. Without one, the candidate's strongest competitors are listed
    #[arg(long, value_name = "ID")]
    customer: Option<String>,
    /// List at most this many products
    #[arg(long, value_name = "N", default_value_t = Question::DEFAULT_LIMIT)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(Question::MAX_LIMIT)))]
    limit: u32,
    /// How to print the result
    #[arg(long, default_value = "table")]
    format: Format,
    #[command(flatten)]
    remote: RemoteArgs,
}

impl Explain {
    pub(crate) fn run(self) -> Outcome {
        let remote = self.remote.connect()?;
        let job = self.market.read(Some(&self.candidates))?;
        let mut question = Question::about(self.candidate).with_limit(self.limit);
        question.customer = self.customer;
        let response = match remote {
            Some(remote) => remote.explain(&job, question)?,
            None => job.explain(&question, &Run::default())?,
        };
        explanation::print(&response, self.format)
    }
}
