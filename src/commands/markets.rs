//! `kmac markets`.

use std::io::Write;

use clap::{Args, Subcommand};
use kmac_proto::{message, v1};

use crate::args::{ClientArgs, MarketArgs};
use crate::failure::Outcome;
use crate::output::{Format, cluster, print};
use crate::terminal::printable;

/// Upload, list and delete a cluster's markets
#[derive(Args)]
#[command(after_help = "Example:
  kmac markets upload --products p.csv --customers c.csv --minimize price")]
pub(crate) struct Markets {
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
    /// Store a market and print its id. One that is there already is not sent again
    Upload(Box<MarketArgs>),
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
        let remote = self.client.connect()?;
        match self.action {
            Action::Upload(files) => {
                let id = remote.upload(files.read(None)?.market())?;
                print(|out| writeln!(out, "{}", printable(&id)))
            }
            Action::List => {
                cluster::print_list("markets", &remote.markets()?, cluster::market, self.format)
            }
            Action::Show { id } => {
                cluster::print_one(&remote.market(&id)?, cluster::market, self.format)
            }
            Action::Delete { id, with_jobs } => {
                let request = message!(v1::DeleteMarketRequest {
                    market_id: id,
                    delete_jobs: with_jobs,
                });
                remote.call(request, async |client, request| {
                    client.markets().delete_market(request).await
                })?;
                Ok(())
            }
        }
    }
}
