//! `kmac skyline`.

use clap::Args;
use kmac_job::Run;

use crate::args::{MarketArgs, RemoteArgs};
use crate::failure::Outcome;
use crate::output::{Format, skyline};

/// List the products that one customer would consider: acceptable ones that no other beats
#[derive(Args)]
#[command(after_help = "Example:
  kmac skyline --products p.csv --customers c.csv --customer 17 --minimize price")]
pub(crate) struct Skyline {
    #[command(flatten)]
    market: MarketArgs,
    /// The customer
    #[arg(long, value_name = "ID")]
    customer: String,
    /// How to print the result
    #[arg(long, default_value = "table")]
    format: Format,
    #[command(flatten)]
    remote: RemoteArgs,
}

impl Skyline {
    pub(crate) fn run(self) -> Outcome {
        let remote = self.remote.connect()?;
        let job = self.market.read(None)?;
        let response = match remote {
            Some(remote) => remote.skyline(&job, &self.customer)?,
            None => job.skyline(&self.customer, &Run::default())?,
        };
        skyline::print(&response, self.format)
    }
}
