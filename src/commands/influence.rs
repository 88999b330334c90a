//! `kmac influence`.

use std::path::PathBuf;

use clap::Args;

use crate::args::{MarketArgs, RunArgs, values};
use crate::failure::Outcome;
use crate::stats::Stats;
use crate::{output, progress, reading};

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
    #[arg(long = "where", value_name = "COLUMN=TEXT")]
    #[arg(value_parser = values::pair, conflicts_with = "candidates")]
    filter: Option<(String, String)>,
    #[command(flatten)]
    run: RunArgs,
}

impl Influence {
    pub(crate) fn run(self) -> Outcome {
        let run = self.run.start()?;
        let mut stats = Stats::new(self.run.stats);
        let remote = self.run.remote.connect()?;
        let mut options = self.market.columns.options();
        options.product_filter = self.filter;
        let job = reading::job(&self.market.files(self.candidates.as_ref()), &options)?;
        stats.phase("read");
        let market = job.market();
        match remote {
            Some(remote) => {
                let ended = remote.search(&job, None, &run, &mut stats)?;
                remote.print_sets(&ended, Some(market), self.run.format)?;
            }
            None => {
                let found = job.influence(&progress::shown(&run))?;
                stats.job(&found.costs, Some(&found.sets));
                output::influence::print(
                    job.candidates().ids(),
                    &found.sets,
                    market.customer_ids(),
                    market.weights(),
                    self.run.format,
                )?;
            }
        }
        stats.finish();
        Ok(())
    }
}
