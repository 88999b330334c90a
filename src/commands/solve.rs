//! `kmac solve` and `kmac evaluate`, which differ only in their goal.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use kmac_engine::{Algorithm, Cancel, SearchError};
use kmac_proto::shared::answers;
use kmac_proto::v1;
use kmac_proto::v1::goal::Size;

use crate::args::values::{self, List};
use crate::args::{MarketArgs, ProofArgs, RunArgs, SizeArgs};
use crate::embedded;
use crate::failure::{Failure, Outcome};
use crate::output::{self, say};
use crate::stats::Stats;

/// Pick the k candidates that together reach the most customers
#[derive(Args)]
#[command(group = ArgGroup::new("size").required(true), after_help = "Examples:
  kmac solve --products p.csv --customers c.csv --candidates q.csv -k 3 --minimize price
  kmac solve --products p.csv --customers c.csv --candidates q.csv -k 3 --exact --time-limit 60 --report lineup.html
  kmac solve --products p.csv --customers c.csv --candidates q.csv --target-reach 80% --weight-column spend")]
pub(crate) struct Solve {
    #[command(flatten)]
    job: LineupArgs,
    #[command(flatten)]
    size: SizeArgs,
}

/// Score a lineup that you name, against the best of its length
#[derive(Args)]
#[command(
    after_help = "Example:\n  kmac evaluate --products p.csv --customers c.csv --candidates q.csv --lineup 'Air 13,Pro 16'"
)]
pub(crate) struct Evaluate {
    #[command(flatten)]
    job: LineupArgs,
    /// The ids of its candidates
    #[arg(long, required = true, group = "size", value_name = "ID,ID", value_parser = values::list)]
    lineup: Vec<List>,
}

#[derive(Args)]
struct LineupArgs {
    #[command(flatten)]
    market: MarketArgs,
    /// The candidates that could be launched
    #[arg(long, value_name = "FILE")]
    candidates: PathBuf,
    /// Also write the result as one self-contained HTML page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    proof: ProofArgs,
    #[command(flatten)]
    run: RunArgs,
}

impl Solve {
    pub(crate) fn run(self) -> Outcome {
        self.job
            .run(self.size.goal(&self.job.proof).unwrap_or_default())
    }
}

impl Evaluate {
    pub(crate) fn run(self) -> Outcome {
        self.job
            .run(self.job.proof.goal(Size::Evaluate(true), &self.lineup))
    }
}

impl LineupArgs {
    fn run(&self, wire: v1::Goal) -> Outcome {
        let (options, mut stats) = (self.run.start()?, Stats::new(self.run.stats));
        if options.algorithm == Algorithm::BbRsa && (wire.exact || self.report.is_some()) {
            return Err(SearchError::NeedsEverySet.into());
        }
        self.report.iter().try_for_each(|path| {
            check_report_path(
                path,
                &[
                    &self.market.products,
                    &self.market.customers,
                    &self.candidates,
                ],
            )
        })?;
        let remote = self.run.remote.connect()?;
        let job = self.market.load(&self.candidates)?;
        let goal = answers::goal(&wire, job.candidates.ids())?;
        stats.phase("read");

        let (lineup, page) = match &remote {
            Some(remote) => {
                let id = remote
                    .search(&job, Some(wire.clone()), &options, &mut stats)?
                    .id;
                (
                    remote.run(remote.client.lineup(&id))?,
                    self.report
                        .as_ref()
                        .map(|_| remote.run(remote.client.report(&id))),
                )
            }
            None => {
                let (lineup, sets) = embedded::solve(&job, &goal, &options, &mut stats)?;
                let page = self.report.as_ref().map(|_| {
                    Ok(kmac_report::render(
                        &job.market,
                        &sets,
                        &goal,
                        &lineup,
                        &Cancel::default(),
                    ))
                });
                (lineup, page)
            }
        };
        if let Some(Size::K(k)) = wire.size
            && lineup.picks.len() < k as usize
        {
            say(format!(
                "warning: k is {k} but there are only {} candidates to pick from, so all are picked",
                lineup.picks.len()
            ));
        }
        // Neither output is lost because the other fails.
        let printed = output::lineup::print(&lineup, self.run.format);
        self.report
            .iter()
            .zip(page)
            .try_for_each(|(path, page)| write_report(path, &page?))?;
        stats.finish();
        printed
    }
}

/// Refuses before a long run what would fail after it, or would overwrite an input.
fn check_report_path(path: &Path, inputs: &[&PathBuf]) -> Outcome {
    let is_input = |existing: PathBuf| {
        inputs
            .iter()
            .any(|input| input.canonicalize().is_ok_and(|input| input == existing))
    };
    let problem = match path.parent() {
        _ if path.canonicalize().is_ok_and(is_input) => "it is one of the input files",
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

pub(crate) fn write_report(path: &Path, page: &str) -> Outcome {
    std::fs::write(path, page).map_err(|error| Failure::writing(path, error))
}
