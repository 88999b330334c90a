//! `kmac workers`.

use clap::Args;
use kmac_proto::v1;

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
        let remote = self.client.connect()?;
        let workers = remote
            .call(
                remote
                    .client
                    .cluster()
                    .list_workers(v1::ListWorkersRequest::default()),
            )?
            .workers;
        cluster::print_list("workers", &workers, cluster::worker, self.format)
    }
}
