//! `kmac workers`.

use clap::Args;
use kmac_job::failure::Outcome;
use kmac_present::cluster::{worker, write_list};

use crate::args::{Flags, asks};
use crate::console::Console;

/// List a cluster's workers
#[derive(Args)]
pub(crate) struct Workers {
    #[command(flatten)]
    flags: Flags<Self>,
}

asks!(Workers, LISTING);

impl Workers {
    pub(crate) fn run(self) -> Outcome {
        let request = self.flags.request;
        let console = Console::open(&request)?;
        let workers = console.cluster()?.workers()?;
        console.print(|out| write_list(out, "workers", &workers, worker, request.format))
    }
}
