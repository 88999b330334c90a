//! `kmac markets`.

use clap::{Args, Subcommand};
use kmac_job::failure::Outcome;
use kmac_present::cluster::{market, write_list, write_one};
use kmac_present::printable;

use crate::args::{Flags, asks};
use crate::console::Console;

/// Upload, list and delete a cluster's markets
#[derive(Args)]
#[command(after_help = "Example:
  kmac markets upload --products p.csv --customers c.csv --minimize price")]
pub(crate) struct Markets {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    flags: Flags<Self>,
}

asks!(Markets, LISTING);

asks!(Action, UPLOAD);

#[derive(Subcommand)]
enum Action {
    /// Store a market and print its id. A market that is already stored is not sent again
    Upload(Flags<Self>),
    /// List markets, newest first
    List,
    /// Describe a market
    Show { id: String },
    /// Delete a market
    Delete {
        id: String,
        /// Also delete its jobs, provided that they have all ended
        #[arg(long)]
        with_jobs: bool,
    },
}

impl Markets {
    pub(crate) fn run(self) -> Outcome {
        let console = Console::open(&self.flags.request)?;
        let remote = console.cluster()?;
        let format = self.flags.request.format;
        match self.action {
            Action::Upload(mut files) => {
                let id = remote.upload(console.read(&mut files.request)?.market())?;
                console.print(|out| writeln!(out, "{}", printable(&id)))
            }
            Action::List => {
                let markets = remote.markets()?;
                console.print(|out| write_list(out, "markets", &markets, market, format))
            }
            Action::Show { id } => {
                let stored = remote.market(&id)?;
                console.print(|out| write_one(out, &stored, market, format))
            }
            Action::Delete { id, with_jobs } => remote.delete_market(id, with_jobs),
        }
    }
}
