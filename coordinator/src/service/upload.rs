//! Takes a market in, piece by piece, within the limits on uploads, memory and the disk.

use std::pin::pin;
use std::time::Duration;

use kmac_proto::{FieldError, MarketBuilder, v1};
use prost::Message;
use tokio::time::timeout;
use tokio_stream::{Stream, StreamExt};
use tonic::Status;

use super::Service;
use crate::accounts::Account;
use crate::spawn::blocking;

/// An upload that sends nothing for this long gives up its share of the budget.
const UPLOAD_SILENCE: Duration = Duration::from_secs(60);
/// At its end an upload is in memory twice: as received, and as a market. So it can take only half
/// of what the budget for markets allows.
const UPLOAD_COPIES: u64 = 2;
/// Room for a survey's question as a name. Names go into every piece, task and listing.
const MAX_NAME_BYTES: usize = 4096;
/// An upload that is too large is still read for this long, so that the error can say how much
/// memory all of it would need.
const MEASURING: Duration = Duration::from_secs(5);

/// Stores the market that arrives in the request's `field`, and says what of it was not used.
pub(super) async fn upload(
    service: &Service,
    caller: &Account,
    pieces: impl Stream<Item = Result<v1::MarketData, Status>>,
    field: &'static str,
) -> Result<(v1::Market, Vec<String>), Status> {
    let quota = caller.storage.clone();
    let mut pieces = pin!(pieces);
    let mut builder = MarketBuilder::default();
    let mut share = service.admission.upload();
    let mut memory = service.memory.markets.nothing();
    let mut received = 0;
    let silent = |_| Status::deadline_exceeded("the upload has sent nothing for a minute");
    while let Some(piece) = timeout(UPLOAD_SILENCE, pieces.next())
        .await
        .map_err(silent)?
    {
        let piece = piece?;
        check_names(&piece).map_err(|error| error.within(field))?;
        received += piece.encoded_len() as u64;
        builder = blocking(move || {
            builder.add(&piece).map_err(|error| error.within(field))?;
            Ok(builder)
        })
        .await?;
        quota.check_market(builder.least_stored_bytes())?;
        let bytes = received.max(builder.bytes());
        share.grow_to(bytes)?;
        let needed = UPLOAD_COPIES * bytes;
        if needed > service.memory.markets.most() {
            drop((builder, share, memory));
            return Err(too_large(service, pieces, received, needed).await);
        }
        service.markets.reserve(&mut memory, needed).await?;
    }
    let store = service.store.clone();
    blocking(move || {
        let _held = (share, memory);
        let warnings = builder.warnings();
        let market = builder.finish().map_err(|error| error.within(field))?;
        Ok((store.put_market(&quota, &market.into())?, warnings))
    })
    .await
}

/// The error for an upload whose first `received` bytes already `needed` too much memory. The need
/// of the whole upload is extrapolated from them.
async fn too_large(
    service: &Service,
    rest: impl Stream<Item = Result<v1::MarketData, Status>>,
    received: u64,
    needed: u64,
) -> Status {
    let mut all = received;
    let read_on = async {
        let mut rest = pin!(rest);
        while let Some(piece) = rest.next().await {
            all += piece.ok()?.encoded_len() as u64;
        }
        Some(())
    };
    let what = match timeout(MEASURING, read_on).await {
        Ok(Some(())) => "the market",
        _ => "the first part of the market alone",
    };
    let needed = needed as f64 * all as f64 / received.max(1) as f64;
    service.memory.markets.refusal(needed as u64, what)
}

/// Checks the lengths of attribute names and units. Only uploads are checked, since the first
/// release stored names of any length, and those markets must still load.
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
