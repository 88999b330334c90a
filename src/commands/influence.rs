//! `kmac influence`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use kmac_job::remote::Remote;
use kmac_job::{Costs, Job, Run};

use crate::args::{MarketArgs, RunArgs, values};
use crate::failure::Outcome;
use crate::output::influence::Printer;
use crate::output::{self, Format};
use crate::progress::JobBar;
use crate::reading;
use crate::stats::Stats;

/// List the customers that each candidate reaches, or each product on the market
#[derive(Args)]
#[command(after_help = "Examples:
  kmac influence --products p.csv --customers c.csv --candidates q.csv --format json
  kmac influence --products p.csv --customers c.csv --candidates q.csv --scores-only --top 20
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
    /// Give only how much each one reaches, which is far quicker on a large market
    #[arg(long)]
    scores_only: bool,
    /// List only the N that reach the most: most first, and ties in input order
    #[arg(long, value_name = "N", value_parser = values::top, allow_negative_numbers = true)]
    top: Option<NonZeroUsize>,
    #[command(flatten)]
    run: RunArgs,
}

impl Influence {
    pub(crate) fn run(self) -> Outcome {
        let run = self.run.start()?;
        let stats = Stats::new(self.run.stats);
        let remote = self.run.connect(&run, &stats)?;
        let mut options = self.market.columns.options();
        options.product_filter = self.filter;
        let job = reading::job(&self.market.files(self.candidates.as_ref()), &options)?;
        stats.phase("read");
        let format = self.run.format;
        let mut searcher = Searcher {
            run,
            remote,
            stats,
            costs: None,
        };
        let (job, amounts) = match self.top {
            Some(count) => {
                let (top, amounts) = job.top(&searcher.scores(&job)?, count.get());
                (top, Some(amounts))
            }
            None => (job, None),
        };
        if self.scores_only {
            let amounts = amounts.map_or_else(|| searcher.scores(&job), Ok)?;
            output::scores::print(
                job.candidates().ids(),
                &amounts,
                job.market().weights(),
                format,
            )?;
        } else {
            searcher.print_sets(&job, amounts, format)?;
        }
        searcher.finish();
        Ok(())
    }
}

/// Searches here or on a cluster, as often as the command needs.
struct Searcher {
    run: Run,
    remote: Option<Remote>,
    stats: Stats,
    /// What the searches in this process took together.
    costs: Option<Costs>,
}

impl Searcher {
    fn scores(&mut self, job: &Job) -> Outcome<Vec<f64>> {
        if let Some(remote) = &self.remote {
            return Ok(remote.scores(job)?);
        }
        let scores = job.scores(&JobBar::new(job, None).showing(&self.run))?;
        self.add(scores.costs);
        Ok(scores.amounts)
    }

    /// `amounts` are the candidates' scores, if they are known.
    fn print_sets(&mut self, job: &Job, amounts: Option<Vec<f64>>, format: Format) -> Outcome {
        if let Some(remote) = &self.remote {
            return print_remote_sets(remote, job, amounts, format);
        }
        let market = job.market();
        let ids = job.candidates().ids();
        let customers = market.customer_ids();
        let bar = JobBar::new(job, None);
        let run = bar.showing(&self.run);
        let mut chunks = job.influence_in_chunks(&run)?;
        let first = chunks
            .next()
            .transpose()?
            .map_or(Vec::new(), |chunk| chunk.sets);
        if first.len() == ids.len() {
            bar.clear();
            self.add(chunks.costs());
            return output::influence::print(ids, &first, customers, market.weights(), format);
        }

        let amounts = match amounts {
            None if format == Format::Table => {
                let scores = job.scores(&run)?;
                self.add(scores.costs);
                scores.amounts
            }
            known => known.unwrap_or_default(),
        };
        let begin = || Printer::begin(ids, &amounts, customers, market.weights(), format);
        let mut printer = bar.suspend_for_output(begin)?;
        bar.suspend_for_output(|| printer.write(&first))?;
        drop(first);
        for chunk in &mut chunks {
            let sets = chunk?.sets;
            bar.suspend_for_output(|| printer.write(&sets))?;
        }
        bar.clear();
        self.add(chunks.costs());
        printer.finish()
    }

    fn add(&mut self, more: Costs) {
        self.costs = Some(self.costs.map_or(more, |costs| costs.followed_by(more)));
    }

    fn finish(self) {
        if let Some(costs) = &self.costs {
            self.stats.job(costs);
        }
        self.stats.finish();
    }
}

fn print_remote_sets(
    remote: &Remote,
    job: &Job,
    amounts: Option<Vec<f64>>,
    format: Format,
) -> Outcome {
    let market = job.market();
    let ids = job.candidates().ids();
    let parts = remote.influence(job, amounts)?;
    let customers = market.customer_ids();
    let mut printer = Printer::begin(ids, &parts.amounts, customers, market.weights(), format)?;
    for sets in parts {
        printer.write(&sets?)?;
    }
    printer.finish()
}
