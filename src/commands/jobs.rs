//! `kmac jobs`.

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::{Args, Subcommand};
use kmac_job::remote::{Customers, Remote};
use kmac_proto::v1;

use super::solve::write_report;
use crate::args::ClientArgs;
use crate::failure::{Failure, Outcome};
use crate::output::{self, Format, cluster};
use crate::progress::ClusterBar;
use crate::terminal::say;

/// List, follow, fetch, cancel and delete a cluster's jobs
#[derive(Args)]
#[command(
    after_help = "Examples:\n  kmac jobs list\n  kmac jobs result JOB_ID --wait --format json"
)]
pub(crate) struct Jobs {
    #[command(subcommand)]
    action: Action,
    /// How to print the result
    #[arg(long, global = true, default_value = "table")]
    format: Format,
    #[command(flatten)]
    client: ClientArgs,
}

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
        /// If it is in an exact search, end only that: the job succeeds with the best lineup so far
        #[arg(long)]
        keep_best: bool,
    },
    /// Delete a job that has ended
    Delete { id: String },
}

impl Jobs {
    pub(crate) fn run(self) -> Outcome {
        let remote = self.client.connect()?;
        let format = self.format;
        match self.action {
            Action::List => cluster::print_list("jobs", &remote.jobs()?, cluster::job, format),
            Action::Status { id } => cluster::print_one(&remote.job(&id)?, cluster::job, format),
            Action::Watch { id } => cluster::print_one(&watch(&remote, &id)?, cluster::job, format),
            Action::Result {
                id,
                wait: waits,
                sets,
                report,
            } => {
                let job = if waits {
                    wait(&remote, &id, |_| {})?
                } else {
                    succeeded(remote.job(&id)?)?
                };
                // Neither output is lost because the other fails.
                let printed = print_result(&remote, &job, sets, format);
                if let Some(path) = report {
                    write_report(&path, &remote.run(remote.client.report(&id))?)?;
                }
                printed
            }
            Action::Cancel { id, keep_best } => {
                let job = remote.cancel(&id, keep_best)?;
                if keep_best && job.state() == v1::JobState::Cancelled {
                    say("note: the job was in no exact search, so it has no lineup to keep");
                }
                cluster::print_one(&job, cluster::job, format)
            }
            Action::Delete { id } => Ok(remote.delete(&id)?),
        }
    }
}

/// Prints a succeeded job's result as the embedded run would.
fn print_result(remote: &Remote, job: &v1::Job, sets: bool, format: Format) -> Outcome {
    if job.scores_only && !sets {
        let found = remote.run(remote.client.scores(job))?;
        let weights = remote.customers(job)?.weights;
        return output::scores::print(&found.candidate_ids, &found.scores, &weights, format);
    }
    if sets || !job.has_goal {
        // They come in no set order, so all are held first.
        let found = remote.run(remote.client.influence_sets(job))?;
        let Customers { ids, weights } = remote.customers(job)?;
        return output::influence::print(&found.candidate_ids, &found.sets, &ids, &weights, format);
    }
    output::lineup::print(&remote.run(remote.client.lineup(&job.id))?, format)
}

/// Waits, with a bar, until a job has succeeded. An interrupt leaves it running.
fn wait(remote: &Remote, id: &str, mut watcher: impl FnMut(&v1::Job)) -> Outcome<v1::Job> {
    let mut bar = ClusterBar::new("");
    let ended = remote.wait(id, |job| {
        bar.show(job);
        watcher(job);
    });
    Ok(ended?)
}

/// Where there is no terminal for a bar, prints a line for each state, each tenth of the search
/// and each step of the selection.
fn watch(remote: &Remote, id: &str) -> Outcome<v1::Job> {
    let mut last = None;
    wait(remote, id, |job| {
        let tenths = 10 * u64::from(job.finished_count) / u64::from(job.candidate_count.max(1));
        let step = job.selection.as_ref().map(|now| (now.step, now.pick_count));
        let stage = Some((job.state, tenths, step));
        if stage != last && !std::io::stderr().is_terminal() {
            let doing = cluster::selection(job).map(|words| format!("; {words}"));
            say(format!(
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
