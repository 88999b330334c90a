//! Fetches markets, shards and candidates from the coordinator. A market must match its id,
//! and a shard's rows must match the shard's.

use bytesize::ByteSize;
use kmac_engine::{Attribute, Market, Table};
use kmac_proto::v1::worker_service_client::WorkerServiceClient;
use kmac_proto::{MarketBuilder, TableBuilder, describe, market_id, message, shard_id, v1};
use prost::Message;
use rayon::ThreadPool;
use tonic::{Code, Status, Streaming};

use crate::fault::Fault;
use crate::worker::{Worker, compute};

/// The first release stored names of any length, so a piece may pass gRPC's usual 4 MiB.
const MAX_PIECE_BYTES: usize = kmac_proto::MAX_JOB_BYTES;

pub(crate) async fn market(worker: &Worker, pool: &ThreadPool, id: &str) -> Result<Market, Fault> {
    let request = message!(v1::FetchMarketRequest {
        market_id: id.to_owned(),
        encoded: true,
    });
    let mut pieces = open(worker, request).await?;
    let mut builder = MarketBuilder::default();
    while let Some(piece) = pieces.message().await.map_err(blame)? {
        let add = move || {
            let data = match piece.data {
                Some(data) => data,
                None => v1::MarketData::decode(&piece.encoded[..]).map_err(malformed)?,
            };
            builder.add(&data).map_err(malformed).map(|()| builder)
        };
        builder = compute(pool, add).await??;
        check_size(worker, "the market", builder.bytes())?;
    }
    let finish = move || builder.finish().map(|market| (market_id(&market), market));
    let (found, market) = compute(pool, finish).await?.map_err(malformed)?;
    if found != id {
        return Err(Fault::task("the market does not match its content hash"));
    }
    Ok(market)
}

pub(crate) async fn shard(
    worker: &Worker,
    pool: &ThreadPool,
    market_id: &str,
    tile: &v1::Tile,
) -> Result<Market, Fault> {
    let request = message!(v1::FetchMarketRequest {
        tiling_id: tile.tiling_id,
        shard_id: tile.shard_id.clone(),
    });
    let mut pieces = open(worker, request).await?;
    let mut attributes = Vec::new();
    let mut bytes = Vec::new();
    while let Some(piece) = pieces.message().await.map_err(blame)? {
        for attribute in &piece.data.unwrap_or_default().attributes {
            attributes.push(Attribute::try_from(attribute).map_err(malformed)?);
        }
        bytes.extend_from_slice(&piece.encoded);
        check_size(worker, "a shard of the market", bytes.len() as u64)?;
    }
    let market_id = market_id.to_owned();
    let wanted = tile.shard_id.clone();
    let decode = move || {
        let shard = Market::decode_shard(attributes, &bytes);
        shard.filter(|shard| shard_id(&market_id, shard.shard_rows()) == wanted)
    };
    let shard = compute(pool, decode).await?;
    shard.ok_or_else(|| Fault::task("the shard is malformed, or does not match its hash"))
}

/// A tiling's candidates, in Hilbert order.
pub(crate) async fn candidates(
    worker: &Worker,
    pool: &ThreadPool,
    tiling_id: u64,
) -> Result<Table, Fault> {
    let mut pieces = open(worker, message!(v1::FetchMarketRequest { tiling_id })).await?;
    let mut builder = TableBuilder::default();
    while let Some(piece) = pieces.message().await.map_err(blame)? {
        let add = move || {
            let table = v1::Table::decode(&piece.encoded[..]).map_err(Fault::task)?;
            builder.add(&table).map_err(Fault::task).map(|()| builder)
        };
        builder = compute(pool, add).await??;
    }
    builder.finish().map_err(Fault::task)
}

/// Each fetch has its own connection, so that it cannot hold up heartbeats.
async fn open(
    worker: &Worker,
    request: v1::FetchMarketRequest,
) -> Result<Streaming<v1::FetchMarketResponse>, Fault> {
    let channel = worker.config.connection.open().await;
    let mut client = WorkerServiceClient::new(channel.map_err(Fault::worker)?)
        .max_decoding_message_size(MAX_PIECE_BYTES);
    let pieces = client.fetch_market(request).await;
    Ok(pieces.map_err(blame)?.into_inner())
}

fn check_size(worker: &Worker, what: &str, bytes: u64) -> Result<(), Fault> {
    let limit = worker.config.cache_bytes;
    if bytes <= limit {
        return Ok(());
    }
    Err(Fault::Worker(format!(
        "{what} needs more than the worker's --cache-size of {}; its first part alone takes {}",
        ByteSize(limit),
        ByteSize(bytes)
    )))
}

fn malformed(error: impl std::fmt::Display) -> Fault {
    Fault::Task(format!("the market is malformed: {error}"))
}

fn blame(status: Status) -> Fault {
    let reason = format!("the market could not be fetched: {}", describe(&status));
    if matches!(status.code(), Code::NotFound | Code::DataLoss) {
        Fault::Task(reason)
    } else {
        Fault::Worker(reason)
    }
}
