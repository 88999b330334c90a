//! `MarketService`.

use std::time::Duration;

use kmac_proto::v1::market_service_server::MarketService;
use kmac_proto::{MarketBuilder, NEWEST_MARKET_FORMAT, message, v1};
use prost::Message;
use tokio_stream::StreamExt;
use tonic::{Request, Response, Status, Streaming};

use super::Service;
use super::paging::Page;
use super::reply::{Outbox, Reply, Stream, send, stream};
use crate::spawn::blocking;

/// An upload that sends nothing for this long gives up its share of the budget.
const UPLOAD_SILENCE: Duration = Duration::from_secs(60);

#[tonic::async_trait]
impl MarketService for Service {
    async fn upload_market(
        &self,
        request: Request<Streaming<v1::UploadMarketRequest>>,
    ) -> Reply<v1::UploadMarketResponse> {
        let pieces = request
            .into_inner()
            .map(|piece| piece.map(|piece| piece.data.unwrap_or_default()));
        Ok(Response::new(message!(v1::UploadMarketResponse {
            market: Some(upload(self, pieces, "data").await?)
        })))
    }

    async fn get_market(
        &self,
        request: Request<v1::GetMarketRequest>,
    ) -> Reply<v1::GetMarketResponse> {
        let id = request.into_inner().market_id;
        let owned = id.clone();
        match self.store.call(move |store| store.market(&owned)).await {
            Ok(market) => Ok(Response::new(message!(v1::GetMarketResponse {
                market: Some(market)
            }))),
            Err(status) => Err(self.markets.forget_if_damaged(&id, status).await),
        }
    }

    async fn list_markets(
        &self,
        request: Request<v1::ListMarketsRequest>,
    ) -> Reply<v1::ListMarketsResponse> {
        let page = Page::new(request.get_ref().page_size, &request.get_ref().page_token)?;
        let (markets, next_page_token) = self
            .store
            .call(move |store| Ok(page.cut(store.markets(page.before, page.fetch)?)))
            .await?;
        Ok(Response::new(message!(v1::ListMarketsResponse {
            markets,
            next_page_token,
            newest_format: NEWEST_MARKET_FORMAT,
        })))
    }

    type DownloadMarketStream = Stream<v1::DownloadMarketResponse>;

    async fn download_market(
        &self,
        request: Request<v1::DownloadMarketRequest>,
    ) -> Reply<Self::DownloadMarketStream> {
        let wrap = |data| message!(v1::DownloadMarketResponse { data });
        stream(self.admission.stream()?, |outbox| {
            download(self.clone(), request.into_inner().market_id, outbox, wrap)
        })
    }

    async fn delete_market(
        &self,
        request: Request<v1::DeleteMarketRequest>,
    ) -> Reply<v1::DeleteMarketResponse> {
        let v1::DeleteMarketRequest {
            market_id,
            delete_jobs,
            ..
        } = request.into_inner();
        self.store
            .call(move |store| store.delete_market(&market_id, delete_jobs))
            .await?;
        Ok(Response::new(Default::default()))
    }
}

/// Stores the market that arrives in the request's `field`.
pub(super) async fn upload(
    service: &Service,
    pieces: impl tokio_stream::Stream<Item = Result<v1::MarketData, Status>>,
    field: &'static str,
) -> Result<v1::Market, Status> {
    service.admission.check_space().await?;
    let mut pieces = std::pin::pin!(pieces.timeout(UPLOAD_SILENCE));
    let mut builder = MarketBuilder::default();
    let mut share = service.admission.upload();
    let mut received = 0;
    while let Some(piece) = pieces.next().await {
        let piece = piece
            .map_err(|_| Status::deadline_exceeded("the upload has sent nothing for a minute"))??;
        received += piece.encoded_len() as u64;
        builder = blocking(move || {
            Ok(builder
                .add(&piece)
                .map(|()| builder)
                .map_err(|error| error.within(field))?)
        })
        .await?;
        share.grow_to(received.max(builder.bytes()))?;
    }
    let store = service.store.clone();
    blocking(move || {
        let _share = share;
        let market = builder.finish().map_err(|error| error.within(field))?;
        Ok(store.put_market(&market.into())?)
    })
    .await
}

/// Sends a market from its file, a piece at a time.
pub(super) async fn download<T>(
    service: Service,
    id: String,
    outbox: Outbox<T>,
    wrap: fn(Option<v1::MarketData>) -> T,
) -> Result<(), Status> {
    let owned = id.clone();
    let sent = async {
        let mut file = service
            .store
            .call(move |store| store.market_pieces(&owned))
            .await?;
        loop {
            let piece;
            (piece, file) = blocking(move || Ok((file.read()?, file))).await?;
            if piece.is_none() {
                return Ok(());
            }
            send(&outbox, wrap(piece)).await?;
        }
    };
    match sent.await {
        Ok(()) => Ok(()),
        Err(status) => Err(service.markets.forget_if_damaged(&id, status).await),
    }
}
