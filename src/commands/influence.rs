//! `kmac influence`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use kmac_job::{Costs, Job, Run};

use crate::args::{MarketArgs, RunArgs, values};
use crate::failure::Outcome;
use crate::output::influence::Printer;
use crate::output::{self, Format};
use crate::progress::JobBar;
use crate::reading;
use crate::remote::Remote;
use crate::remote_sets;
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
        let mut stats = Stats::new(self.run.stats);
        let remote = self.run.connect()?;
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
                let (top, amounts) = keep_top(&job, &searcher.scores(&job)?, count.get());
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

/// The job with only the candidates of the largest amounts, and those amounts.
fn keep_top(job: &Job, amounts: &[f64], count: usize) -> (Job, Vec<f64>) {
    let mut rows = Vec::from_iter(0..amounts.len() as u32);
    // The sort is stable, so ties stay in input order.
    rows.sort_by(|&a, &b| amounts[b as usize].total_cmp(&amounts[a as usize]));
    rows.truncate(count);
    let top = job.clone().with_candidates(job.candidates().select(&rows));
    (top, rows.iter().map(|&row| amounts[row as usize]).collect())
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
            return remote.scores(job, &self.run, &mut self.stats);
        }
        let scores = job.scores(&JobBar::new(job, None).showing(&self.run))?;
        self.add(scores.costs);
        Ok(scores.amounts)
    }

    /// `amounts` are the candidates' scores, if they are known.
    fn print_sets(&mut self, job: &Job, amounts: Option<Vec<f64>>, format: Format) -> Outcome {
        if let Some(remote) = self.remote.take() {
            return self.print_remote_sets(&remote, job, amounts, format);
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

    fn print_remote_sets(
        &mut self,
        remote: &Remote,
        job: &Job,
        amounts: Option<Vec<f64>>,
        format: Format,
    ) -> Outcome {
        let Self { run, stats, .. } = self;
        let market = job.market();
        let ids = job.candidates().ids();
        if remote.holds_sets(job, run, stats)? {
            let ended = remote.search(job, None, run, stats)?;
            return remote.print_sets(&ended, Some(market), format);
        }
        let amounts = amounts.map_or_else(|| remote.scores(job, run, stats), Ok)?;
        let customers = market.customer_ids();
        let mut printer = Printer::begin(ids, &amounts, customers, market.weights(), format)?;
        for rows in remote_sets::parts(&amounts, market.weights()) {
            printer.write(&remote.sets_of(job, &rows, run, stats)?)?;
        }
        printer.finish()
    }

    /// The first search is of all candidates, so its method and pairs stand.
    fn add(&mut self, more: Costs) {
        let Some(costs) = &mut self.costs else {
            self.costs = Some(more);
            return;
        };
        costs.index += more.index;
        costs.search += more.search;
        costs.counters += more.counters;
    }

    fn finish(mut self) {
        if let Some(costs) = &self.costs {
            self.stats.job(costs);
        }
        self.stats.finish();
    }
}
