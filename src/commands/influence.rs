//! `kmac influence`.

use std::path::PathBuf;

use clap::Args;

use crate::args::{Loaded, MarketArgs, RunArgs, values};
use crate::failure::Outcome;
use crate::stats::Stats;
use crate::{embedded, output};

/// List the customers that each candidate reaches, or each product on the market
#[derive(Args)]
#[command(after_help = "Examples:
  kmac influence --products p.csv --customers c.csv --candidates q.csv --format json
  kmac influence --products p.csv --customers c.csv --where brand=Norda")]
pub(crate) struct Influence {
    #[command(flatten)]
    market: MarketArgs,
    /// The candidates. Without them, the products are scored against each other
    #[arg(long, value_name = "FILE")]
    candidates: Option<PathBuf>,
    /// Score only the products with this text in this column
    #[arg(long = "where", value_name = "COLUMN=TEXT", value_parser = values::pair, conflicts_with = "candidates")]
    filter: Option<(String, String)>,
    #[command(flatten)]
    run: RunArgs,
}

impl Influence {
    pub(crate) fn run(self) -> Outcome {
        let (options, mut stats) = (self.run.start()?, Stats::new(self.run.stats));
        let remote = self.run.remote.connect()?;
        let job = Loaded::read(
            &self.market.files(self.candidates.as_ref()),
            self.market.columns.options(),
            self.filter.as_ref(),
        )?;
        stats.phase("read");
        match remote {
            Some(remote) => remote.print_sets(
                &remote.search(&job, None, &options, &mut stats)?,
                Some(&job.market),
                self.run.format,
            )?,
            None => {
                let sets = embedded::influence(&job, &options, &mut stats)?;
                output::influence::print(
                    job.candidates.ids(),
                    &sets,
                    job.market.customer_ids(),
                    job.market.weights(),
                    self.run.format,
                )?;
            }
        }
        stats.finish();
        Ok(())
    }
}
