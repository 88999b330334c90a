//! `kmac workers`.

use clap::Args;

use crate::args::ClientArgs;
use crate::failure::Outcome;
use crate::output::{Format, cluster};

/// List a cluster's workers
#[derive(Args)]
pub(crate) struct Workers {
    /// How to print the result
    #[arg(long, default_value = "table")]
    format: Format,
    #[command(flatten)]
    client: ClientArgs,
}

impl Workers {
    pub(crate) fn run(self) -> Outcome {
        let workers = self.client.connect()?.workers()?;
        cluster::print_list("workers", &workers, cluster::worker, self.format)
    }
}
