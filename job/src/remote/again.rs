//! Requests that build on a stored market (`--market`) or on a finished job (`--from-job`).
//!
//! A stored market has only ids, attributes and weights. No other column of the products or the
//! customers leaves the client, except what an option such as `--by` puts into a job's details. So
//! `--own` needs `--products` again, and `--by` needs `--customers`. `check_tables` verifies that
//! such a table has the ids and values that were uploaded, in the same order. Our products' margins
//! are read again only with `--margin-column`. Whatever the request leaves out, the coordinator
//! takes from the earlier job's details.

use std::sync::Arc;

use kmac_engine::{Attribute, Market, Table};
use kmac_input::{Blank, Input, ReadOptions, Sources, read_sources};
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{MarketBuilder, market_id, market_pieces, message, v1};

use super::Remote;
use crate::caution::{of_market, within_limits};
use crate::error::JobError;
use crate::failure::{Failure, Outcome};
use crate::read::details_from;

/// A stored market of up to this many products and customers is downloaded, so that new candidates
/// get its spelling of categories and are checked for cautions.
const MOST_ROWS_TO_COMPARE: u32 = 200_000;

/// What a request builds on.
#[derive(Clone, Copy)]
pub enum Stored<'a> {
    /// A market's id. Without candidates, the request is about the market's own products.
    Market(&'a str),
    Job(&'a str),
}

impl Remote {
    /// Builds a request on what is stored. Any given tables are read with the stored market's
    /// attributes and units, and `tell` receives the notes and warnings of that read.
    pub fn request_on(
        &self,
        stored: Stored,
        sources: Sources,
        mut options: ReadOptions,
        tell: impl FnOnce(&Input),
    ) -> Outcome<v1::SubmitJobRequest> {
        let mut input = Input::default();
        let tables = [&sources.products, &sources.customers, &sources.candidates];
        if tables.iter().any(|table| table.is_some()) {
            let market = self.market_of(stored)?;
            options.market = Some(attributes_of(&market)?);
            let is_small = market.product_count + market.customer_count <= MOST_ROWS_TO_COMPARE;
            let whole = is_small.then(|| self.download(&market.id)).transpose()?;
            options.known_categories = whole.as_deref().map(Market::categories).unwrap_or_default();
            // Assume that the upload read blank cells in this way. If it did not, `check_tables`
            // fails.
            options.blank = (!options.skip_incomplete).then_some(Blank::Any);
            input = read_sources(sources, &options).map_err(JobError::from)?;
            self.check_tables(&market.id, whole.clone(), &input)?;
            // The market's cautions are shown but not sent, since a report computes them again.
            let own_warnings = input.warnings.len();
            if let Some((whole, candidates)) = whole.as_ref().zip(input.candidates.as_ref()) {
                let (remarks, cautions) = of_market(whole, candidates, options.spelling);
                input.notes.extend(remarks);
                input.warnings.extend(cautions);
            }
            tell(&input);
            input.warnings.truncate(own_warnings);
        }
        let own_unit = std::mem::take(&mut input.details.own_margin_unit);
        let products = input.products.unwrap_or_default();
        let mut details = details_from(input.details, products.ids(), &options);
        if let Some(margins) = &mut details.own_margins {
            margins.unit = own_unit;
        }
        let mut request = message!(v1::SubmitJobRequest {
            details: Some(details)
        });
        match stored {
            Stored::Job(id) => request.source = Some(Source::SourceJobId(id.to_owned())),
            Stored::Market(id) => {
                request.market_id = id.to_owned();
                request.warnings = within_limits(input.warnings);
                request.source = Some(match &input.candidates {
                    Some(table) => Source::Candidates(table.into()),
                    None => Source::OwnProducts(v1::OwnProducts::default()),
                });
            }
        }
        Ok(request)
    }

    pub(crate) fn attributes(&self, stored: Stored) -> Outcome<Vec<Attribute>> {
        attributes_of(&self.market_of(stored)?)
    }

    fn market_of(&self, stored: Stored) -> Outcome<v1::Market> {
        match stored {
            Stored::Market(id) => self.market(id),
            Stored::Job(id) => self.market(&self.job(id)?.market_id),
        }
    }

    fn download(&self, market_id: &str) -> Outcome<Arc<Market>> {
        self.run(self.client.download_market(market_id))
            .map(Arc::new)
    }

    /// Checks that the given products and customers are those that were uploaded: substituting them
    /// into the stored market must leave its content hash unchanged. The market is fetched unless
    /// it was `downloaded` already.
    fn check_tables(&self, id: &str, downloaded: Option<Arc<Market>>, input: &Input) -> Outcome {
        let (products, customers) = (input.products.as_ref(), input.customers.as_ref());
        if products.is_none() && customers.is_none() {
            return Ok(());
        }
        let stored = downloaded.map_or_else(|| self.download(id), Ok)?;
        let mut builder = MarketBuilder::default();
        let mut is_sound = true;
        for mut piece in market_pieces(stored) {
            piece.products.take_if(|_| products.is_some());
            piece.customers.take_if(|_| customers.is_some());
            is_sound &= builder.add(&piece).is_ok();
        }
        let wire = |table: Option<&Table>| table.map(v1::Table::from);
        is_sound &= builder
            .add(&message!(v1::MarketData {
                products: wire(products),
                customers: wire(customers)
            }))
            .is_ok();
        if is_sound
            && builder
                .finish()
                .is_ok_and(|market| market_id(&market) == id)
        {
            return Ok(());
        }
        let tables = match (products, customers) {
            (Some(_), Some(_)) => "products and customers",
            (Some(_), None) => "products",
            _ => "customers",
        };
        Err(Failure::Usage(format!(
            "these {tables} differ from those of the stored market, in an id, a value or their \
             order; give the table that was uploaded, and read it with the same options"
        )))
    }
}

fn attributes_of(market: &v1::Market) -> Outcome<Vec<Attribute>> {
    let attributes = market.attributes.iter().map(Attribute::try_from);
    Ok(attributes.collect::<Result<_, _>>()?)
}
