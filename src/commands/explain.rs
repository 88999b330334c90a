//! `kmac explain`.

use std::path::PathBuf;

use clap::Args;
use kmac_engine::{Cancel, Index};
use kmac_proto::shared::answers;
use kmac_proto::{message, v1};

use crate::args::{MarketArgs, RemoteArgs};
use crate::failure::Outcome;
use crate::output::{Format, analysis};

/// Say why a candidate misses a customer, or which products cost it the most
#[derive(Args)]
#[command(after_help = "Examples:
  kmac explain --products p.csv --customers c.csv --candidates q.csv --candidate 'Air 13' --customer 17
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
    #[arg(long, value_name = "N", default_value_t = answers::DEFAULT_LIMIT, value_parser = clap::value_parser!(u32).range(1..=i64::from(answers::MAX_LIMIT)))]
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
        let job = self.market.load(&self.candidates)?;
        let row = answers::rows(job.candidates.ids(), &[self.candidate], "", "candidate")?;
        answers::rows(
            job.market.customer_ids(),
            self.customer.as_slice(),
            "",
            "customer",
        )?;
        let candidate = Some((&job.candidates.select(&row)).into());
        let mut request = message!(v1::ExplainRequest {
            candidate,
            customer_id: self.customer,
            limit: self.limit
        });
        let response = match remote {
            Some(remote) => {
                request.market_id = remote.upload(&job.market)?;
                remote.call(remote.client.analysis().explain(request))?
            }
            None => answers::explain(&Index::new(job.market), &request, &Cancel::default())?,
        };
        analysis::explanation(&response, self.format)
    }
}
