//! How and where to search.

use std::num::NonZeroUsize;

use clap::Args;
use kmac_engine::{Algorithm, DEFAULT_BATCH_SIZE, SearchOptions};
use kmac_proto::message;

use super::{RemoteArgs, values};
use crate::failure::{Failure, Outcome};
use crate::output::Format;

#[derive(Args)]
pub(crate) struct SearchArgs {
    /// How to find influence sets. All give the same answer; the default is by far the fastest
    #[arg(long, value_name = "NAME", default_value_t, value_parser = values::algorithm(), help_heading = "Search")]
    algorithm: Algorithm,
    /// Candidates in a batch
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BATCH_SIZE, help_heading = "Search")]
    batch_size: NonZeroUsize,
}

impl SearchArgs {
    pub(crate) fn options(&self) -> SearchOptions {
        message!(SearchOptions {
            algorithm: self.algorithm,
            batch_size: self.batch_size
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
    /// Print the time of each phase, and the paper's counters, to standard error
    #[arg(long, help_heading = "Search")]
    pub(crate) stats: bool,
    #[command(flatten)]
    pub(crate) remote: RemoteArgs,
}

impl RunArgs {
    /// Starts the threads, and gives the options to search with.
    pub(crate) fn start(&self) -> Outcome<SearchOptions> {
        use_threads(self.threads)?;
        let mut options = self.search.options();
        options.portable = self.portable;
        Ok(options)
    }
}

pub(crate) fn use_threads(threads: Option<NonZeroUsize>) -> Outcome {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
    pool.build_global()
        .map_err(|error| Failure::Other(format!("cannot start threads: {error}")))
}
