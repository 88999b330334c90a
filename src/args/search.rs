//! How and where to search.

use std::num::NonZeroUsize;

use clap::Args;
use kmac_engine::{Algorithm, DEFAULT_BATCH_SIZE};
use kmac_job::Run;

use super::connection::RemoteArgs;
use super::values;
use crate::failure::{Failure, Outcome};
use crate::output::Format;

#[derive(Args)]
pub(crate) struct SearchArgs {
    /// How to find influence sets. All give the same answer; the default is by far the fastest
    #[arg(long, value_name = "NAME", default_value_t, value_parser = values::algorithm())]
    #[arg(help_heading = "Search")]
    algorithm: Algorithm,
    /// Candidates in a batch
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BATCH_SIZE, help_heading = "Search")]
    batch_size: NonZeroUsize,
}

impl SearchArgs {
    pub(crate) fn run(&self) -> Run {
        Run::default()
            .with_algorithm(self.algorithm)
            .with_batch_size(self.batch_size)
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
    /// Print the time of each phase, and the paper's counters, to standard error
    #[arg(long, help_heading = "Search")]
    pub(crate) stats: bool,
    #[command(flatten)]
    pub(crate) remote: RemoteArgs,
}

impl RunArgs {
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
