//! `kmac explain`.

use std::path::PathBuf;

use clap::Args;
use kmac_job::{Job, Question, Run};
use kmac_proto::{message, v1};

use crate::args::{MarketArgs, RemoteArgs};
use crate::failure::Outcome;
use crate::output::{Format, explanation};
use crate::remote::Remote;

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
            Some(remote) => ask(&remote, &job, question)?,
            None => job.explain(&question, &Run::default())?,
        };
        explanation::print(&response, self.format)
    }
}

fn ask(remote: &Remote, job: &Job, question: Question) -> Outcome<v1::ExplainResponse> {
    // Both ids are checked before a long upload.
    let row = job.candidate_row(&question.candidate)?;
    if let Some(customer) = &question.customer {
        job.customer_row(customer)?;
    }
    let request = message!(v1::ExplainRequest {
        market_id: remote.upload(job.market())?,
        candidate: Some((&job.candidates().select(&[row])).into()),
        customer_id: question.customer,
        limit: question.limit,
    });
    remote.call(request, async |client, request| {
        client.analysis().explain(request).await
    })
}
