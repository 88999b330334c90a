//! `kmac jobs`.

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::{Args, Subcommand};
use kmac_job::Spelling;
use kmac_job::failure::{Failure, Outcome};
use kmac_job::session::{Found, write_report};
use kmac_present::influence::Printer;
use kmac_present::{Answer, Format, cluster, scores};
use kmac_proto::v1;

use crate::args::{Flags, asks};
use crate::console::Console;

/// List, follow, fetch, cancel and delete a cluster's jobs
#[derive(Args)]
#[command(
    after_help = "Examples:\n  kmac jobs list\n  kmac jobs result JOB_ID --wait --format json"
)]
pub(crate) struct Jobs {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    flags: Flags<Self>,
}

asks!(Jobs, LISTING);

#[derive(Subcommand)]
enum Action {
    /// List jobs, newest first
    List,
    /// Show where a job stands
    Status { id: String },
    /// Follow a job until it ends. The exit code says whether it succeeded
    Watch { id: String },
    /// Print a job's result, as `kmac solve` or `kmac influence` would
    Result {
        id: String,
        /// Wait for the job to end
        #[arg(long)]
        wait: bool,
        /// Print the influence sets, even if the job chose a lineup or only scored
        #[arg(long)]
        sets: bool,
        /// Also write the lineup as one self-contained HTML page
        #[arg(long, value_name = "FILE.html")]
        report: Option<PathBuf>,
    },
    /// Stop a job
    Cancel {
        id: String,
        /// If the job is in an exact search, end only that search: the job succeeds with the best
        /// lineup so far
        #[arg(long)]
        keep_best: bool,
    },
    /// Delete a job that has ended
    Delete { id: String },
}

impl Jobs {
    pub(crate) fn run(self) -> Outcome {
        let console = Console::open(&self.flags.request)?;
        let remote = console.cluster()?;
        let format = self.flags.request.format;
        let print =
            |job: v1::Job| console.print(|out| cluster::write_one(out, &job, cluster::job, format));
        match self.action {
            Action::List => {
                let jobs = remote.jobs()?;
                console.print(|out| cluster::write_list(out, "jobs", &jobs, cluster::job, format))
            }
            Action::Status { id } => print(remote.job(&id)?),
            Action::Watch { id } => print(watch(&console, &id)?),
            Action::Result {
                id,
                wait: waits,
                sets,
                report,
            } => {
                let job = if waits {
                    console.wait(&id, &mut |_| {})?
                } else {
                    succeeded(remote.job(&id)?)?
                };
                // Attempt both outputs, so that a failure of one does not lose the other.
                let printed = print_result(&console, &job, sets, format);
                if let Some(path) = report {
                    write_report(&path, &remote.report(&id, Spelling::Flags)?)?;
                }
                printed
            }
            Action::Cancel { id, keep_best } => {
                let job = remote.cancel(&id, keep_best)?;
                if keep_best && job.state() == v1::JobState::Cancelled {
                    console
                        .say("note: the job was in no exact search, so it has no lineup to keep");
                }
                print(job)
            }
            Action::Delete { id } => remote.delete(&id),
        }
    }
}

/// Prints a succeeded job's result as the embedded run would.
fn print_result(console: &Console, job: &v1::Job, wants_sets: bool, format: Format) -> Outcome {
    match console.result(job, wants_sets)? {
        Found::Lineup(solved) => {
            console.print(|out| Answer::Lineup(&solved.lineup, Spelling::Flags).write(out, format))
        }
        Found::Scores(found) => {
            let weights = console.cluster()?.customers(job)?.weights;
            console.print(|out| {
                scores::write(out, &found.candidate_ids, &found.scores, &weights, format)
            })
        }
        Found::Sets => {
            let remote = console.cluster()?;
            let customers = remote.customers(job)?;
            let (ids, amounts, mut spool) = remote.spool(job, &customers)?;
            let out = &mut std::io::stdout();
            let mut printer = Printer::new(out, &ids, &customers.ids, &customers.weights, format);
            while let Some(sets) = spool.next_part()? {
                console.between_steps(|| printer.write(&amounts, &sets))?;
            }
            console.print(|_| printer.finish())
        }
    }
}

/// Where there is no terminal for a bar, prints a line for each state, each tenth of the search
/// and each step of the selection.
fn watch(console: &Console, id: &str) -> Outcome<v1::Job> {
    let mut last = None;
    console.wait(id, &mut |job| {
        let tenths = 10 * u64::from(job.finished_count) / u64::from(job.candidate_count.max(1));
        let step = job.selection.as_ref().map(|now| {
            (
                now.step,
                now.pick_count,
                10 * u64::from(now.finished_count) / u64::from(now.total_count.max(1)),
            )
        });
        let stage = Some((job.state, tenths, step));
        if stage != last && !std::io::stderr().is_terminal() {
            let doing = cluster::selection(job).map(|words| format!("; {words}"));
            console.say(&format!(
                "{}: {} of {} candidates{}",
                job.state().word(),
                job.finished_count,
                job.candidate_count,
                doing.unwrap_or_default()
            ));
        }
        last = stage;
    })
}

fn succeeded(job: v1::Job) -> Outcome<v1::Job> {
    match job.error() {
        Some(error) => Err(error.into()),
        None if job.state().has_ended() => Ok(job),
        None => Err(Failure::Other(format!(
            "job {} is still {}; --wait waits for it",
            job.id,
            job.state().word()
        ))),
    }
}
