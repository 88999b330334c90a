//! Sending and fetching markets.

use std::sync::Arc;

use kmac_engine::Market;
use tonic::{Code, Response, Status};

use super::Client;
use crate::{MarketBuilder, market_format, market_id, market_pieces, v1};

/// The largest page that a coordinator returns. If there are more markets, hashing ours is cheaper
/// than listing the rest.
const LISTED_MARKETS: u32 = 1000;

/// A type without lifetimes, since the compiler could not otherwise prove an upload `Send`.
struct Pieces(Box<dyn Iterator<Item = v1::MarketData> + Send>);

impl Iterator for Pieces {
    type Item = v1::UploadMarketRequest;

    fn next(&mut self) -> Option<Self::Item> {
        let data = Some(self.0.next()?);
        Some(v1::UploadMarketRequest { data })
    }
}

impl Client {
    /// Stores a market. If the coordinator has it, nothing is sent. A coordinator that is too old
    /// to hold it gives `FAILED_PRECONDITION`.
    pub async fn upload_market(&self, market: Arc<Market>) -> Result<v1::Market, Status> {
        let listed = self.first_page().await?;
        let format = market_format(&market);
        if format > listed.newest_format.max(1) {
            return Err(too_old());
        }
        // The coordinator hashes whatever it is sent. So hash here only if that may save an upload,
        // or if the market has fields that an older coordinator would silently drop.
        let may_have = may_have(&listed, &market);
        if !may_have && format == 1 {
            return self.send(market).await;
        }
        let id = hash(market.clone()).await?;
        if may_have && let Some(stored) = self.find(id.clone()).await? {
            return Ok(stored);
        }
        let stored = self.send(market).await?;
        if stored.id != id {
            return Err(too_old());
        }
        Ok(stored)
    }

    async fn first_page(&self) -> Result<v1::ListMarketsResponse, Status> {
        let request = v1::ListMarketsRequest {
            page_size: LISTED_MARKETS,
            page_token: String::new(),
        };
        let list = || async { self.markets().list_markets(request.clone()).await };
        self.retry(list).await
    }

    async fn send(&self, market: Arc<Market>) -> Result<v1::Market, Status> {
        let upload = || {
            let pieces = Pieces(Box::new(market_pieces(market.clone())));
            let mut markets = self.markets();
            async move { markets.upload_market(tokio_stream::iter(pieces)).await }
        };
        Ok(self.retry(upload).await?.market.unwrap_or_default())
    }

    async fn find(&self, market_id: String) -> Result<Option<v1::Market>, Status> {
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

async fn hash(market: Arc<Market>) -> Result<String, Status> {
    let id = tokio::task::spawn_blocking(move || market_id(&market)).await;
    id.map_err(|error| Status::internal(error.to_string()))
}

fn too_old() -> Status {
    Status::failed_precondition(
        "the coordinator is of an older release, and would misread this market's wishes, limits, \
         categories, grades or Unlimited; upgrade it",
    )
}

/// False if the coordinator's list rules this market out.
fn may_have(listed: &v1::ListMarketsResponse, market: &Market) -> bool {
    let fits = |stored| same_shape(stored, market);
    !listed.next_page_token.is_empty() || listed.markets.iter().any(fits)
}

/// Whether a stored market's description fits this market. If not, their ids differ.
fn same_shape(stored: &v1::Market, market: &Market) -> bool {
    let attributes = market.attributes().iter().map(v1::Attribute::from);
    stored.product_count as usize == market.product_ids().len()
        && stored.customer_count as usize == market.customer_ids().len()
        && stored.weighted == market.weights().is_weighted()
        && stored.customers_numbered == market.customer_ids().is_numbered()
        && stored.has_wishes == market.has_wishes()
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

        let changes: [fn(&mut v1::Market); 6] = [
            |other| other.product_count += 1,
            |other| other.customer_count += 1,
            |other| other.weighted = true,
            |other| other.has_wishes = true,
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
