//! `kmac submit`.

use clap::Args;
use kmac_job::failure::Outcome;
use kmac_present::printable;
use kmac_proto::v1;

use crate::args::{Flags, asks};
use crate::console::Console;

/// Start a job on a cluster and print its id. Without -k, --target-reach or --budget, it finds
/// the influence sets
#[derive(Args)]
#[command(after_help = "Examples:
  kmac submit --products p.csv --customers c.csv --candidates q.csv -k 10
  kmac submit --market MARKET_ID --candidates q.csv
  kmac submit --from-job JOB_ID -k 20 --cost-column cost --budget 500")]
pub(crate) struct Submit {
    #[command(flatten)]
    flags: Flags<Self>,
}

asks!(Submit, SUBMIT);

impl Submit {
    pub(crate) fn run(self) -> Outcome {
        let request = *self.flags.request;
        request.check_submission()?;
        // Refused before anything is dialled or read.
        v1::SearchSettings::try_from(request.settings.run.search_options())?;
        let console = Console::open(&request)?;
        let job = console.submit(request)?;
        console.print(|out| writeln!(out, "{}", printable(&job.id)))
    }
}
