//! `kmac solve` and `kmac evaluate`, which differ only in their goal.

use std::path::{Path, PathBuf};
use std::sync::Once;

use clap::{ArgGroup, Args};
use kmac_engine::{Algorithm, SearchError};
use kmac_job::{Cancel, Job, Run, SelectStep, Solution};
use kmac_proto::v1;
use kmac_proto::v1::goal::Size;

use crate::args::values::{self, List};
use crate::args::{LaunchArgs, MarketArgs, ProofArgs, RunArgs, SizeArgs};
use crate::failure::{Failure, Outcome};
use crate::interrupt::CtrlC;
use crate::output;
use crate::progress::{self, JobBar};
use crate::reading;
use crate::stats::Stats;
use crate::terminal::say;

/// Pick the k candidates that together reach the most customers, or earn the most
#[derive(Args)]
#[command(group = ArgGroup::new("size").required(true).multiple(true), after_help = "Examples:
  kmac solve --products p.csv --customers c.csv --candidates q.csv -k 3 --minimize price
  kmac solve --products p.csv --customers c.csv --candidates q.csv -k 3 \\
    --exact --time-limit 60 --report lineup.html
  kmac solve --products p.csv --customers c.csv --candidates q.csv --target-reach 80% \\
    --weight-column spend
  kmac solve --products p.csv --customers c.csv --candidates q.csv -k 3 --minimize price \\
    --own brand=Norda --margin-column margin --objective profit --one-per model")]
pub(crate) struct Solve {
    #[command(flatten)]
    job: LineupArgs,
    #[command(flatten)]
    size: SizeArgs,
}

/// Score a lineup that you name, against the best of its length
#[derive(Args)]
#[command(group = ArgGroup::new("size").multiple(true), after_help = "Example:
  kmac evaluate --products p.csv --customers c.csv --candidates q.csv --lineup 'Air 13,Pro 16'")]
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
    launch: LaunchArgs,
    #[command(flatten)]
    run: RunArgs,
}

impl Solve {
    pub(crate) fn run(self) -> Outcome {
        let goal = self.size.goal(&self.job.proof, &self.job.launch);
        self.job.run(&goal.unwrap_or_default())
    }
}

impl Evaluate {
    pub(crate) fn run(self) -> Outcome {
        let size = Some(Size::Evaluate(true));
        let goal = self.job.proof.goal(size, &self.lineup, &self.job.launch);
        self.job.run(&goal)
    }
}

impl LineupArgs {
    fn run(&self, goal: &v1::Goal) -> Outcome {
        let run = self.run.start()?;
        let stats = Stats::new(self.run.stats);
        let needs_every_set = goal.exact || self.report.is_some();
        if needs_every_set && run.search_options().algorithm == Algorithm::BbRsa {
            return Err(SearchError::NeedsEverySet.into());
        }
        if let Some(path) = &self.report {
            let market = &self.market;
            check_report_path(
                path,
                &[&market.products, &market.customers, &self.candidates],
            )?;
        }
        let remote = self.run.connect(&run, &stats)?;
        let mut options = self.market.columns.options();
        self.launch.add_to_options(&mut options);
        options.keep_spare_columns = remote.is_some();
        let job = reading::job(&self.market.files(Some(&self.candidates)), &options)?;
        stats.phase("read");
        match remote {
            Some(remote) => {
                let (id, lineup) = remote.solve(&job, goal)?;
                self.print(goal, &lineup, || Ok(remote.run(remote.client.report(&id))?))?;
            }
            None => {
                let solution = solve_here(&job, goal, &run, &stats)?;
                stats.job(&solution.costs);
                self.print(goal, &solution.lineup, || Ok(job.report(&solution, &run)?))?;
            }
        }
        stats.finish();
        Ok(())
    }

    fn print(
        &self,
        goal: &v1::Goal,
        lineup: &v1::Lineup,
        render: impl FnOnce() -> Outcome<String>,
    ) -> Outcome {
        if let Some(shortfall) = shortfall(goal, lineup) {
            say(format!("warning: {shortfall}"));
        }
        // Neither output is lost because the other fails.
        let printed = output::lineup::print(lineup, self.run.format);
        if let Some(path) = &self.report {
            write_report(path, &render()?)?;
        }
        printed
    }
}

/// Why a lineup has fewer picks than were asked for, unless the goal allows that.
pub fn shortfall(goal: &v1::Goal, lineup: &v1::Lineup) -> Option<String> {
    let picks = lineup.picks.len();
    let Some(Size::K(k)) = goal.size else {
        return None;
    };
    if picks >= k as usize || goal.objective().is_sales() || goal.budget.is_some() {
        return None;
    }
    let why = if goal.one_per.is_empty() {
        "candidates to pick from, so all are picked"
    } else {
        "groups to pick one from"
    };
    Some(format!("k is {k} but there are only {picks} {why}"))
}

/// The most picks that a lineup will have, if the goal says.
pub fn lineup_length(job: &Job, goal: &v1::Goal) -> Option<usize> {
    match goal.size {
        Some(Size::K(k)) => Some(job.candidates().len().min(k as usize)),
        Some(Size::Evaluate(_)) => Some(goal.include.len()),
        _ => None,
    }
}

/// Solves in this process, with a bar. Ctrl-C ends an exact search with its best lineup so far.
fn solve_here(job: &Job, goal: &v1::Goal, run: &Run, stats: &Stats) -> Outcome<Solution> {
    let bar = JobBar::new(job, lineup_length(job, goal));
    let interrupt = Cancel::default();
    let words = "interrupted; finishing with the best lineup so far, unless Ctrl-C comes again";
    let ctrl_c = CtrlC::new(interrupt.clone(), {
        let bar = bar.clone();
        move || bar.suspend(|| say(words))
    });
    let shown = bar.clone();
    let market = job.market().clone();
    let stats = stats.clone();
    let first_step = Once::new();
    let run = run
        .clone()
        .with_interrupt(interrupt)
        .with_progress(move |progress| {
            ctrl_c.set_armed(progress.step.is_some_and(SelectStep::is_proving));
            if let Some(SelectStep::Proving { best, bound, .. }) = progress.step {
                first_step.call_once(|| {
                    let standing = progress::standing(best, bound, market.weights());
                    shown.suspend(|| stats.line("exact search from", standing));
                });
            }
            shown.show(progress);
        });
    let solution = job.solve(goal, &run);
    bar.clear();
    Ok(solution?)
}

/// Refuses before a long run what would fail after it, or would overwrite an input.
pub fn check_report_path(path: &Path, inputs: &[&PathBuf]) -> Outcome {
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

pub fn write_report(path: &Path, page: &str) -> Outcome {
    std::fs::write(path, page).map_err(|error| Failure::writing(path, error))
}
