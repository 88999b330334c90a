//! `kmac submit`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, Args};
use kmac_input::{Files, Input, Source};
use kmac_job::remote::Remote;
use kmac_proto::v1;

use crate::args::{ClientArgs, ColumnArgs, LaunchArgs, ProofArgs, SearchArgs, SizeArgs, values};
use crate::failure::Outcome;
use crate::output::print;
use crate::reading;
use crate::terminal::printable;

/// Start a job on a cluster and print its id. Without -k, --target-reach or --budget, it finds
/// the influence sets
#[derive(Args)]
#[command(group = ArgGroup::new("size").multiple(true))]
#[command(group = ArgGroup::new("input").required(true), after_help = "Examples:
  kmac submit --products p.csv --customers c.csv --candidates q.csv -k 10
  kmac submit --market MARKET_ID --candidates q.csv
  kmac submit --from-job JOB_ID -k 20 --cost-column cost --budget 500")]
pub(crate) struct Submit {
    /// The products on the market
    #[arg(long, value_name = "FILE", group = "input", requires = "customers")]
    products: Option<PathBuf>,
    /// The customers' ideal products
    #[arg(long, value_name = "FILE", requires = "products")]
    #[arg(conflicts_with_all = ["market", "from_job"])]
    customers: Option<PathBuf>,
    /// In place of those files, a market that is uploaded already
    #[arg(long, value_name = "ID", group = "input", conflicts_with_all = MARKET_FLAGS)]
    market: Option<String>,
    /// In place of all files, select again from this finished job's sets or scores
    #[arg(long, value_name = "ID", group = "input", requires = "size")]
    #[arg(conflicts_with = "candidates", conflicts_with_all = MARKET_FLAGS)]
    from_job: Option<String>,
    /// The candidates. Without them, the products are scored against each other
    #[arg(long, value_name = "FILE")]
    candidates: Option<PathBuf>,
    /// Score only the products with this text in this column
    #[arg(long = "where", value_name = "COLUMN=TEXT")]
    #[arg(value_parser = values::pair, conflicts_with = "candidates")]
    filter: Option<(String, String)>,
    /// Find only how many customers each candidate reaches, and keep no sets
    #[arg(long, conflicts_with = "size")]
    scores_only: bool,
    /// Submitting again under this id gives the same job, so that a script can retry safely
    #[arg(long, value_name = "TEXT")]
    request_id: Option<String>,
    /// Fail the job if it has not ended after this long. An exact search gives its best
    #[arg(long, value_name = "SPAN", value_parser = values::duration)]
    deadline: Option<Duration>,
    #[command(flatten)]
    size: SizeArgs,
    #[command(flatten)]
    proof: ProofArgs,
    #[command(flatten)]
    launch: LaunchArgs,
    #[command(flatten)]
    columns: ColumnArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    client: ClientArgs,
}

/// What a stored market has settled already.
const MARKET_FLAGS: [&str; 13] = [
    "attributes",
    "minimize",
    "maximize",
    "at_least",
    "at_most",
    "categories",
    "within",
    "order",
    "blank",
    "weight_column",
    "filter",
    "own",
    "by",
];

impl Submit {
    pub(crate) fn run(self) -> Outcome {
        let run = self.search.run();
        // Refused before anything is dialled or read.
        v1::SearchSettings::try_from(run.search_options())?;
        let remote = self
            .client
            .connect()?
            .with_run(run)
            .with_deadline(self.deadline);
        let mut options = self.columns.options();
        self.launch.add_to_options(&mut options);
        options.product_filter.clone_from(&self.filter);
        options.keep_spare_columns = true;
        let mut request = match (&self.from_job, &self.market) {
            (Some(job), _) => Remote::request_on_job(job, &options),
            (None, Some(market)) => {
                let candidates = self.candidates.as_ref().map(Source::from);
                let tell = |input: &Input| reading::tell(reading::remarks_on_tables(input));
                remote.request_on_market(market, candidates, options, tell)?
            }
            (None, None) => remote.request(&reading::job(&self.files(), &options)?)?,
        };
        request.request_id = self.request_id.unwrap_or_default();
        request.scores_only = self.scores_only;
        request.goal = self.size.goal(&self.proof, &self.launch);
        let job = remote.submit(request)?;
        print(|out| writeln!(out, "{}", printable(&job.id)))
    }

    fn files(&self) -> Files {
        let mut files = Files::default();
        files.products.clone_from(&self.products);
        files.customers.clone_from(&self.customers);
        files.candidates.clone_from(&self.candidates);
        files
    }
}
