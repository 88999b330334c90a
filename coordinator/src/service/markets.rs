//! `MarketService`.

use std::time::Duration;

use kmac_proto::v1::market_service_server::MarketService;
use kmac_proto::{FieldError, MarketBuilder, NEWEST_MARKET_FORMAT, message, v1};
use prost::Message;
use tokio_stream::StreamExt;
use tonic::{Request, Response, Status, Streaming};

use super::Service;
use super::guards::open;
use super::paging::Page;
use super::reply::{Outbox, Reply, Stream, send, stream};
use crate::accounts::Account;
use crate::spawn::blocking;
use crate::store::{Pieces, Store, StoreError};

/// An upload that sends nothing for this long gives up its share of the budget.
const UPLOAD_SILENCE: Duration = Duration::from_secs(60);
/// An upload is held twice at its end: as it came, and as a market.
const UPLOAD_COPIES: u64 = 2;
/// Room for a survey's question as a name. Names go into every piece, task and listing.
const MAX_NAME_BYTES: usize = 4096;

#[tonic::async_trait]
impl MarketService for Service {
    async fn upload_market(
        &self,
        request: Request<Streaming<v1::UploadMarketRequest>>,
    ) -> Reply<v1::UploadMarketResponse> {
        let (caller, pieces) = open(request);
        let pieces = pieces.map(|piece| piece.map(|piece| piece.data.unwrap_or_default()));
        let market = Some(upload(self, &caller, pieces, "data").await?);
        Ok(Response::new(message!(v1::UploadMarketResponse { market })))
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
        self.reclaim().await;
        Ok(Response::new(Default::default()))
    }
}

/// Stores the market that arrives in the request's `field`.
pub(super) async fn upload(
    service: &Service,
    caller: &Account,
    pieces: impl tokio_stream::Stream<Item = Result<v1::MarketData, Status>>,
    field: &'static str,
) -> Result<v1::Market, Status> {
    service.admission.check_space(caller).await?;
    let mut pieces = std::pin::pin!(pieces.timeout(UPLOAD_SILENCE));
    let mut builder = MarketBuilder::default();
    let mut share = service.admission.upload();
    let mut memory = service.memory.markets.nothing();
    let mut received = 0;
    while let Some(piece) = pieces.next().await {
        let piece = piece
            .map_err(|_| Status::deadline_exceeded("the upload has sent nothing for a minute"))??;
        check_names(&piece).map_err(|error| error.within(field))?;
        received += piece.encoded_len() as u64;
        builder = blocking(move || {
            Ok(builder
                .add(&piece)
                .map(|()| builder)
                .map_err(|error| error.within(field))?)
        })
        .await?;
        let bytes = received.max(builder.bytes());
        share.grow_to(bytes)?;
        service
            .markets
            .reserve(&mut memory, UPLOAD_COPIES * bytes)
            .await?;
    }
    let store = service.store.clone();
    let owner = caller.owner.clone();
    blocking(move || {
        let _held = (share, memory);
        let market = builder.finish().map_err(|error| error.within(field))?;
        Ok(store.put_market(&owner, &market.into())?)
    })
    .await
}

/// This is no part of reading a market, since the first release stored names of any length.
fn check_names(piece: &v1::MarketData) -> Result<(), FieldError> {
    let check = |field: &str, text: &str| {
        if text.len() <= MAX_NAME_BYTES {
            return Ok(());
        }
        let message = format!(
            "\"{text:.40}…\" has {} bytes, and the limit is {MAX_NAME_BYTES}; shorten it",
            text.len()
        );
        Err(FieldError::new(field, message))
    };
    for (i, attribute) in piece.attributes.iter().enumerate() {
        check(&format!("attributes[{i}].name"), &attribute.name)?;
        check(&format!("attributes[{i}].unit"), &attribute.unit)?;
    }
    for (i, column) in piece
        .products
        .iter()
        .flat_map(|table| &table.columns)
        .enumerate()
    {
        check(&format!("products.columns[{i}].name"), &column.name)?;
    }
    Ok(())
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
