//! `kmac submit`.

use std::io::Write;
use std::path::PathBuf;

use clap::{ArgGroup, Args};
use kmac_engine::Attribute;
use kmac_input::Files;
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{message, v1};

use crate::args::{ClientArgs, ColumnArgs, Loaded, ProofArgs, SearchArgs, SizeArgs, load, values};
use crate::failure::Outcome;
use crate::output::{print, printable};
use crate::remote::Remote;

/// Start a job on a cluster and print its id. Without -k or --target-reach, it finds the influence sets
#[derive(Args)]
#[command(group = ArgGroup::new("input").required(true), after_help = "Examples:
  kmac submit --products p.csv --customers c.csv --candidates q.csv -k 10
  kmac submit --market MARKET_ID --candidates q.csv
  kmac submit --from-job JOB_ID -k 20")]
pub(crate) struct Submit {
    /// The products on the market
    #[arg(long, value_name = "FILE", group = "input", requires = "customers")]
    products: Option<PathBuf>,
    /// The customers' ideal products
    #[arg(long, value_name = "FILE", requires = "products", conflicts_with_all = ["market", "from_job"])]
    customers: Option<PathBuf>,
    /// In place of those files, a market that is uploaded already
    #[arg(long, value_name = "ID", group = "input", conflicts_with_all = MARKET_FLAGS)]
    market: Option<String>,
    /// In place of all files, select again from this finished job's sets, computing none anew
    #[arg(long, value_name = "ID", group = "input", requires = "size", conflicts_with = "candidates", conflicts_with_all = MARKET_FLAGS)]
    from_job: Option<String>,
    /// The candidates. Without them, the products are scored against each other
    #[arg(long, value_name = "FILE")]
    candidates: Option<PathBuf>,
    /// Score only the products with this text in this column
    #[arg(long = "where", value_name = "COLUMN=TEXT", value_parser = values::pair, conflicts_with = "candidates")]
    filter: Option<(String, String)>,
    /// Submitting again under this id gives the same job, so that a script can retry safely
    #[arg(long, value_name = "TEXT")]
    request_id: Option<String>,
    #[command(flatten)]
    size: SizeArgs,
    #[command(flatten)]
    proof: ProofArgs,
    #[command(flatten)]
    columns: ColumnArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    client: ClientArgs,
}

/// What a stored market has settled already.
const MARKET_FLAGS: [&str; 5] = [
    "attributes",
    "minimize",
    "maximize",
    "weight_column",
    "filter",
];

impl Submit {
    pub(crate) fn run(self) -> Outcome {
        let (settings, remote) = (
            Some((&self.search.options()).try_into()?),
            self.client.connect()?,
        );
        let (market_id, source) = self.source(&remote)?;
        let (request_id, goal) = (
            self.request_id.unwrap_or_default(),
            self.size.goal(&self.proof),
        );
        let job = remote.run(remote.client.submit(message!(v1::SubmitJobRequest {
            request_id,
            market_id,
            source: Some(source),
            goal,
            settings
        })))?;
        print(|out| writeln!(out, "{}", printable(&job.id)))
    }

    fn source(&self, remote: &Remote) -> Outcome<(String, Source)> {
        let files = message!(Files {
            products: self.products.clone(),
            customers: self.customers.clone(),
            candidates: self.candidates.clone()
        });
        let mut options = self.columns.options();
        match (&self.from_job, &self.market) {
            (Some(job), _) => Ok((String::new(), Source::SourceJobId(job.clone()))),
            (_, Some(market)) if self.candidates.is_none() => {
                Ok((market.clone(), Source::OwnProducts(Default::default())))
            }
            (_, Some(market)) => {
                options.market = Some(
                    remote
                        .market(market)?
                        .attributes
                        .iter()
                        .map(Attribute::try_from)
                        .collect::<Result<_, _>>()?,
                );
                Ok((
                    market.clone(),
                    Source::Candidates(
                        (&load(&files, &options)?.candidates.unwrap_or_default()).into(),
                    ),
                ))
            }
            (None, None) => {
                let job = Loaded::read(&files, options, self.filter.as_ref())?;
                Ok((
                    remote.upload(&job.market)?,
                    Source::Candidates((&job.candidates).into()),
                ))
            }
        }
    }
}
