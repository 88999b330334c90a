//! How and where to search.

use std::num::NonZeroUsize;
use std::time::Duration;

use clap::{ArgMatches, Args};
use kmac_engine::{Algorithm, DEFAULT_BATCH_SIZE, Method};
use kmac_job::Run;
use kmac_job::remote::Remote;

use super::connection::RemoteArgs;
use super::values;
use crate::failure::{Failure, Outcome};
use crate::output::Format;
use crate::remote;
use crate::stats::Stats;

#[derive(Args)]
pub(crate) struct SearchArgs {
    /// How to find influence sets. All give the same answer; the default is by far the fastest,
    /// and only it and brute take needs, budgets and categories
    #[arg(long, value_name = "NAME", default_value_t, value_parser = values::algorithm())]
    #[arg(help_heading = "Search")]
    algorithm: Algorithm,
    /// How batch-rsa searches. Both give the same answer [default: chosen from a sample]
    #[arg(long, value_name = "NAME", value_parser = values::method(), help_heading = "Search")]
    method: Option<Method>,
    /// Candidates in a batch. The search by customer has a size of its own
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BATCH_SIZE, help_heading = "Search")]
    batch_size: NonZeroUsize,
}

impl SearchArgs {
    pub(crate) fn run(&self) -> Run {
        let run = Run::default()
            .with_algorithm(self.algorithm)
            .with_batch_size(self.batch_size);
        match self.method {
            Some(method) => run.with_method(method),
            None => run,
        }
    }

    /// The conflict in a command's flags that clap cannot see, since it depends on a value.
    pub(crate) fn conflict(flags: &ArgMatches) -> Option<String> {
        let method: &Method = flags.try_get_one("method").ok()??;
        let algorithm: &Algorithm = flags.try_get_one("algorithm").ok()??;
        (*algorithm != Algorithm::BatchRsa).then(|| {
            format!("--method {method} is for batch-rsa; leave it out with --algorithm {algorithm}")
        })
    }
}

/// The flags of a command that searches, here or on a cluster, and prints the result.
#[derive(Args)]
pub(crate) struct RunArgs {
    /// How to print the result
    #[arg(long, default_value = "table")]
    pub(crate) format: Format,
    #[command(flatten)]
    search: SearchArgs,
    /// Threads for the work done here [default: one per CPU]
    #[arg(long, value_name = "N", value_parser = values::threads, help_heading = "Search")]
    threads: Option<NonZeroUsize>,
    /// Leave the CPU's optional vector instructions unused
    #[arg(long, help_heading = "Search")]
    portable: bool,
    /// Print the time of each phase, the method and the paper's counters to standard error
    #[arg(long, help_heading = "Search")]
    pub(crate) stats: bool,
    #[command(flatten)]
    remote: RemoteArgs,
    /// Fail the cluster's job if it has not ended after this long. An exact search gives its best
    #[arg(long, value_name = "SPAN", value_parser = values::duration)]
    #[arg(requires = "coordinator", help_heading = "Cluster")]
    deadline: Option<Duration>,
}

impl RunArgs {
    /// The cluster to run on, if there is one.
    pub(crate) fn connect(&self, run: &Run, stats: &Stats) -> Outcome<Option<Remote>> {
        let follow =
            |cluster: Remote| remote::following(cluster.with_deadline(self.deadline), run, stats);
        Ok(self.remote.connect()?.map(follow))
    }

    /// Starts the threads, and says how to run a job on them.
    pub(crate) fn start(&self) -> Outcome<Run> {
        use_threads(self.threads)?;
        Ok(self.search.run().with_portable(self.portable))
    }
}

pub(crate) fn use_threads(threads: Option<NonZeroUsize>) -> Outcome {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .build_global()
        .map_err(Failure::no_threads)
}
