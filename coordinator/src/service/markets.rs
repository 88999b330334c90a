//! `MarketService`.

use kmac_proto::v1::market_service_server::MarketService;
use kmac_proto::{NEWEST_MARKET_FORMAT, message, v1};
use tokio_stream::StreamExt;
use tonic::{Request, Response, Status, Streaming};

use super::Service;
use super::guards::open;
use super::paging::Page;
use super::reply::{Outbox, Reply, Stream, send, stream};
use super::upload::upload;
use crate::spawn::blocking;
use crate::store::{Pieces, Store, StoreError};

#[tonic::async_trait]
impl MarketService for Service {
    async fn upload_market(
        &self,
        request: Request<Streaming<v1::UploadMarketRequest>>,
    ) -> Reply<v1::UploadMarketResponse> {
        let (caller, pieces) = open(request);
        let pieces = pieces.map(|piece| piece.map(|piece| piece.data.unwrap_or_default()));
        let (market, warnings) = upload(self, &caller, pieces, "data").await?;
        let market = Some(market);
        Ok(Response::new(message!(v1::UploadMarketResponse {
            market,
            warnings
        })))
    }

    async fn get_market(
        &self,
        request: Request<v1::GetMarketRequest>,
    ) -> Reply<v1::GetMarketResponse> {
        let (caller, request) = open(request);
        let market = Some(self.markets.find(&caller.owner, &request.market_id).await?);
        Ok(Response::new(message!(v1::GetMarketResponse { market })))
    }

    async fn list_markets(
        &self,
        request: Request<v1::ListMarketsRequest>,
    ) -> Reply<v1::ListMarketsResponse> {
        let (caller, request) = open(request);
        let page = Page::new(request.page_size, &request.page_token)?;
        let list =
            move |store: &Store| store.markets(&caller.owner, page.before, page.size as usize);
        let (rows, has_more) = self.store.call(list).await?;
        let (markets, next_page_token) = Page::finish(rows, has_more);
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
        let (caller, request) = open(request);
        let market = self.markets.find(&caller.owner, &request.market_id).await?;
        let read = |file: &mut Pieces| {
            let wrap = |data| message!(v1::DownloadMarketResponse { data: Some(data) });
            Ok(file.read()?.map(wrap))
        };
        stream(self.admission.stream(&caller)?, |outbox| {
            download(self.clone(), market.id, outbox, read)
        })
    }

    async fn delete_market(
        &self,
        request: Request<v1::DeleteMarketRequest>,
    ) -> Reply<v1::DeleteMarketResponse> {
        let (caller, request) = open(request);
        let delete = move |store: &Store| {
            store.delete_market(&caller.owner, &request.market_id, request.delete_jobs)
        };
        self.store.call(delete).await?;
        self.markets.tidy().await;
        self.reclaim().await;
        Ok(Response::new(Default::default()))
    }
}

/// Sends a market from its file, a piece at a time.
pub(super) async fn download<T: Send + 'static>(
    service: Service,
    id: String,
    outbox: Outbox<T>,
    read: fn(&mut Pieces) -> Result<Option<T>, StoreError>,
) -> Result<(), Status> {
    let owned = id.clone();
    let sent = async {
        let mut file = service
            .store
            .call(move |store| store.market_pieces(&owned))
            .await?;
        loop {
            let piece;
            (piece, file) = blocking(move || Ok((read(&mut file)?, file))).await?;
            let Some(piece) = piece else {
                return Ok(());
            };
            send(&outbox, piece).await?;
        }
    };
    match sent.await {
        Ok(()) => Ok(()),
        Err(status) => Err(service.markets.forget_if_damaged(&id, status).await),
    }
}
