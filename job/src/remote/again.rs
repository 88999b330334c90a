//! Requests on what a coordinator has already: a market, or a finished job.
//!
//! A stored market has only its attributes. So the flags that name other columns of the products or
//! the customers take that table again, and it must be the one that was uploaded.

use kmac_engine::{Attribute, Market, Table};
use kmac_input::{Blank, Input, ReadOptions, Sources, read_sources};
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{MarketBuilder, market_id, market_pieces, message, v1};

use super::Remote;
use crate::caution::{of_market, within_limits};
use crate::error::JobError;
use crate::failure::{Failure, Outcome};
use crate::read::details_from;

/// A stored market of up to this many products and customers is fetched, to check new tables against.
const MOST_ROWS_TO_COMPARE: u32 = 200_000;

/// What a request builds on.
#[derive(Clone, Copy)]
pub enum Stored<'a> {
    /// Without candidates, the request is about its own products.
    Market(&'a str),
    Job(&'a str),
}

impl Remote {
    /// Reads the tables that are given in the market's attributes and units. `tell` hears how.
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
            let whole = is_small
                .then(|| self.run(self.client.download_market(&market.id)))
                .transpose()?;
            options.known_categories = whole.as_ref().map(Market::categories).unwrap_or_default();
            // The market's id shows whether the upload read them in this way too.
            options.blank = (!options.skip_incomplete).then_some(Blank::Any);
            input = read_sources(sources, &options).map_err(JobError::from)?;
            self.check_tables(&market.id, &input)?;
            // A report finds the market's cautions for itself, so they are told and not sent.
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

    /// Fails unless the market would have the same id with these products and customers for its own.
    fn check_tables(&self, id: &str, input: &Input) -> Outcome {
        let (products, customers) = (input.products.as_ref(), input.customers.as_ref());
        if products.is_none() && customers.is_none() {
            return Ok(());
        }
        let stored = self.run(self.client.download_market(id))?;
        let mut builder = MarketBuilder::default();
        let mut is_sound = true;
        for mut piece in market_pieces(stored.into()) {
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
