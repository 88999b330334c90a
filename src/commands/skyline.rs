//! `kmac skyline`.

use clap::Args;
use kmac_engine::{Cancel, Index};
use kmac_proto::shared::answers;
use kmac_proto::{message, v1};

use crate::args::{MarketArgs, RemoteArgs};
use crate::failure::Outcome;
use crate::output::{Format, analysis};

/// List the products that one customer would consider: those that no other product beats
#[derive(Args)]
#[command(
    after_help = "Example:\n  kmac skyline --products p.csv --customers c.csv --customer 17 --minimize price"
)]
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
        let market = self.market.load_market()?;
        answers::rows(
            market.customer_ids(),
            std::slice::from_ref(&self.customer),
            "",
            "customer",
        )?;
        let mut request = message!(v1::GetSkylineRequest {
            customer_id: self.customer
        });
        let response = match remote {
            Some(remote) => {
                request.market_id = remote.upload(&market)?;
                remote.call(remote.client.analysis().get_skyline(request))?
            }
            None => answers::skyline(&Index::new(market), &request, &Cancel::default())?,
        };
        analysis::skyline(&response, self.format)
    }
}
