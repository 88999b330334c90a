//! Sends a worker a market, a shard of one, or a tiling's candidates.

use bytes::Bytes;
use kmac_proto::{PIECE_BYTES, message, v1};
use tonic::Status;

use super::reply::{Outbox, send_soon};
use super::{Service, markets};
use crate::status::not_found;
use crate::store::Pieces;

type Piece = v1::FetchMarketResponse;

pub(super) async fn fetch(
    service: Service,
    request: v1::FetchMarketRequest,
    outbox: Outbox<Piece>,
) -> Result<(), Status> {
    let id = request.market_id;
    if request.tiling_id == 0 && request.encoded {
        let as_it_lies = |file: &mut Pieces| Ok(file.read_encoded()?.map(Bytes::from).map(encoded));
        return markets::download(service, id, outbox, as_it_lies).await;
    }
    if request.tiling_id == 0 {
        return markets::download(service, id, outbox, |file| Ok(file.read()?.map(decoded))).await;
    }
    let tiling = service.cluster.tiling(request.tiling_id);
    let tiling = tiling.ok_or_else(|| not_found("tiling", &request.tiling_id.to_string()))?;
    if request.shard_id.is_empty() {
        for piece in &tiling.pieces {
            send_soon(&outbox, encoded(piece.clone())).await?;
        }
        return Ok(());
    }
    let mut shards = tiling.shards.list.iter();
    let shard = shards.find(|one| one.id == request.shard_id);
    let shard = shard.ok_or_else(|| not_found("shard", &request.shard_id))?;
    let attributes = tiling.attributes.clone();
    send_soon(&outbox, decoded(message!(v1::MarketData { attributes }))).await?;
    for piece in shard.bytes.chunks(PIECE_BYTES) {
        send_soon(&outbox, encoded(shard.bytes.slice_ref(piece))).await?;
    }
    Ok(())
}

fn encoded(encoded: Bytes) -> Piece {
    message!(v1::FetchMarketResponse { encoded })
}

fn decoded(data: v1::MarketData) -> Piece {
    message!(v1::FetchMarketResponse { data: Some(data) })
}
