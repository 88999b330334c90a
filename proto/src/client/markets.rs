//! Sending and fetching markets.

use std::sync::Arc;

use kmac_engine::Market;
use tonic::{Code, Response, Status};

use super::Client;
use crate::convert::market::{MarketBuilder, market_pieces};
use crate::market_id::market_id;
use crate::v1;

/// The largest page that a coordinator gives. Past one page, hashing beats listing on.
const LISTED_MARKETS: u32 = 1000;

type Pieces = Box<dyn Iterator<Item = v1::UploadMarketRequest> + Send>;

impl Client {
    /// Stores a market. If the coordinator has it, nothing is sent.
    pub async fn upload_market(&self, market: Arc<Market>) -> Result<v1::Market, Status> {
        // The coordinator hashes whatever it is sent, so we hash only if that may save an upload.
        if self.may_have(&market).await?
            && let Some(stored) = self.find(market.clone()).await?
        {
            return Ok(stored);
        }
        let upload = || {
            let wrap = |data| v1::UploadMarketRequest { data: Some(data) };
            let pieces: Pieces = Box::new(market_pieces(market.clone()).map(wrap));
            let mut markets = self.markets();
            async move { markets.upload_market(tokio_stream::iter(pieces)).await }
        };
        Ok(self.retry(upload).await?.market.unwrap_or_default())
    }

    /// False if the coordinator's list rules this market out.
    async fn may_have(&self, market: &Market) -> Result<bool, Status> {
        let request = v1::ListMarketsRequest {
            page_size: LISTED_MARKETS,
            page_token: String::new(),
        };
        let mut markets = self.markets().max_decoding_message_size(usize::MAX);
        // Not retried: this is usually the first call, and a peer that cannot answer it is no
        // coordinator.
        let page = markets.list_markets(request).await?.into_inner();
        let has_more = !page.next_page_token.is_empty();
        Ok(has_more || page.markets.iter().any(|stored| same_shape(stored, market)))
    }

    /// Hashes the market, and asks for it by its id.
    async fn find(&self, market: Arc<Market>) -> Result<Option<v1::Market>, Status> {
        let market_id = tokio::task::spawn_blocking(move || market_id(&market))
            .await
            .map_err(|error| Status::internal(error.to_string()))?;
        let request = v1::GetMarketRequest { market_id };
        let get = || async { self.markets().get_market(request.clone()).await };
        match self.retry(get).await {
            Ok(response) => Ok(response.market),
            Err(status) if status.code() == Code::NotFound => Ok(None),
            Err(status) => Err(status),
        }
    }

    /// Fetches a stored market.
    pub async fn download_market(&self, market_id: &str) -> Result<Market, Status> {
        let download = || async {
            let request = v1::DownloadMarketRequest {
                market_id: market_id.to_owned(),
            };
            let mut pieces = self.markets().download_market(request).await?.into_inner();
            let mut builder = MarketBuilder::default();
            while let Some(piece) = pieces.message().await? {
                builder.add(&piece.data.unwrap_or_default())?;
            }
            Ok(Response::new(builder.finish()?))
        };
        self.retry(download).await
    }
}

/// Whether a stored market's description fits this market. Two that differ here differ in id.
fn same_shape(stored: &v1::Market, market: &Market) -> bool {
    let attributes = market.attributes().iter().map(v1::Attribute::from);
    stored.product_count as usize == market.product_ids().len()
        && stored.customer_count as usize == market.customer_ids().len()
        && stored.weighted == market.weights().is_weighted()
        && stored.customers_numbered == market.customer_ids().is_numbered()
        && stored.attributes == attributes.collect::<Vec<_>>()
}

#[cfg(test)]
mod tests {
    use kmac_engine::{Attribute, Decimal, Ids, Preference, Table};

    use super::*;

    #[test]
    fn any_difference_in_the_description_rules_a_stored_market_out() {
        let table = |rows| {
            let column = vec![Decimal::from(1); rows].into_iter().collect();
            Table::new(Ids::numbered(rows), vec![("a".into(), column)]).unwrap()
        };
        let attribute = Attribute::new("a", Preference::Ideal);
        let stored = v1::Market {
            attributes: vec![(&attribute).into()],
            product_count: 2,
            customer_count: 3,
            customers_numbered: true,
            ..Default::default()
        };
        let market = Market::new(vec![attribute], table(2), table(3)).unwrap();
        assert!(same_shape(&stored, &market));

        let changes: [fn(&mut v1::Market); 5] = [
            |other| other.product_count += 1,
            |other| other.customer_count += 1,
            |other| other.weighted = true,
            |other| other.customers_numbered = false,
            |other| other.attributes[0].unit.push('g'),
        ];
        for change in changes {
            let mut other = stored.clone();
            change(&mut other);
            assert!(!same_shape(&other, &market), "{other:?}");
        }
    }
}
