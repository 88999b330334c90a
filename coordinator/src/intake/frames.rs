//! Reads a request's body one gRPC message at a time.

use std::io::{self, Read};
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use flate2::read::MultiGzDecoder;
use http_body::Frame;
use http_body_util::{BodyExt, StreamBody};
use kmac_node::lock;
use tonic::Status;
use tonic::body::Body;

use super::RequestMemory;
use super::weight::Schema;
use crate::memory::{Memory, Reservation};
use crate::spawn::blocking;

/// A gRPC message's header: a flag for compression, and the length.
const HEADER_BYTES: usize = 5;
/// Most requests are this small. They need no reservation, and so never wait for one.
const SMALL_BYTES: usize = 1024;
/// A message holds memory while it arrives, so it must arrive within this time, plus one second for
/// every `LEAST_BYTES_PER_SECOND` bytes.
const PATIENCE: Duration = Duration::from_secs(60);
const LEAST_BYTES_PER_SECOND: usize = 256 << 10;
/// A decoded message is copied once more, into the form that jobs use.
const COPIES: u64 = 2;
const WHAT: &str = "the request";

pub(super) struct Frames {
    pub(super) body: Body,
    pub(super) unread: Bytes,
    /// The limit on one message's bytes, both before and after decompression.
    pub(super) limit: usize,
    pub(super) is_gzip: bool,
    /// The request's message type in the schema.
    pub(super) message: Option<usize>,
    pub(super) schema: Arc<Schema>,
    pub(super) memory: Arc<Memory>,
    pub(super) held: RequestMemory,
    /// The memory of the last message's bytes, until the decoder has taken them.
    pub(super) arrived: Option<Reservation>,
}

impl Frames {
    pub(super) fn into_body(self) -> Body {
        let frames = futures_util::stream::try_unfold(self, |mut frames| async move {
            let frame = frames.next().await?;
            Ok::<_, Status>(frame.map(|bytes| (Frame::data(Bytes::from(bytes)), frames)))
        });
        Body::new(StreamBody::new(frames))
    }

    /// The next message with its header, unpacked.
    async fn next(&mut self) -> Result<Option<Vec<u8>>, Status> {
        self.arrived = None;
        if !self.has_more().await? {
            return Ok(None);
        }
        self.held.release();
        let mut frame = Vec::new();
        self.read(&mut frame, HEADER_BYTES).await?;
        let length = u32::from_be_bytes([frame[1], frame[2], frame[3], frame[4]]) as usize;
        self.check(length)?;
        if length > SMALL_BYTES {
            self.arrived = Some(self.memory.arriving.take_soon(length as u64, WHAT).await?);
        }
        self.read(&mut frame, length).await?;
        let is_packed = self.is_gzip && frame[0] == 1;
        if !is_packed && length <= SMALL_BYTES {
            return Ok(Some(frame));
        }
        let _unpacked;
        if is_packed {
            (frame, _unpacked) = self.unpack(frame).await?;
        }
        let Some(message) = self.message.filter(|_| frame.len() > SMALL_BYTES) else {
            return Ok(Some(frame));
        };
        let schema = self.schema.clone();
        let weigh = move || Ok((schema.weigh(message, &frame[HEADER_BYTES..]), frame));
        let (weight, frame) = blocking(weigh).await?;
        let bytes = frame.len() as u64 + COPIES * weight;
        let reservation = self.memory.requests.take_soon(bytes, WHAT).await?;
        *lock(&self.held.0) = Some(reservation);
        Ok(Some(frame))
    }

    /// Decompresses twice: first to learn how much memory to reserve, and then to keep the bytes.
    async fn unpack(&mut self, packed: Vec<u8>) -> Result<(Vec<u8>, Reservation), Status> {
        let malformed =
            |error| Status::invalid_argument(format!("the request is no gzip: {error}"));
        let most = self.limit as u64 + 1;
        let (length, packed) = blocking(move || {
            let mut bytes = MultiGzDecoder::new(&packed[HEADER_BYTES..]).take(most);
            let length = io::copy(&mut bytes, &mut io::sink()).map_err(malformed)?;
            Ok((length as usize, packed))
        })
        .await?;
        self.check(length)?;
        let reservation = self.memory.arriving.take_soon(length as u64, WHAT).await?;
        blocking(move || {
            let mut frame = Vec::with_capacity(HEADER_BYTES + length);
            frame.push(0);
            frame.extend((length as u32).to_be_bytes());
            let mut bytes = MultiGzDecoder::new(&packed[HEADER_BYTES..]);
            io::copy(&mut bytes, &mut frame).map_err(malformed)?;
            Ok((frame, reservation))
        })
        .await
    }

    fn check(&self, length: usize) -> Result<(), Status> {
        if length <= self.limit {
            return Ok(());
        }
        let message = format!(
            "the message is too large: the limit is {} bytes",
            self.limit
        );
        Err(Status::resource_exhausted(message))
    }

    /// Appends the body's next `count` bytes to `frame`.
    async fn read(&mut self, frame: &mut Vec<u8>, count: usize) -> Result<(), Status> {
        let end = frame.len() + count;
        frame.reserve_exact(count);
        let read = async {
            while frame.len() < end {
                if !self.has_more().await? {
                    return Err(Status::invalid_argument(
                        "the request ends within a message",
                    ));
                }
                let count = self.unread.len().min(end - frame.len());
                frame.extend_from_slice(&self.unread.split_to(count));
            }
            Ok(())
        };
        let time = PATIENCE + Duration::from_secs((count / LEAST_BYTES_PER_SECOND) as u64);
        let outcome = tokio::time::timeout(time, read).await;
        outcome.map_err(|_| Status::deadline_exceeded("the request came too slowly"))?
    }

    async fn has_more(&mut self) -> Result<bool, Status> {
        while self.unread.is_empty() {
            let Some(frame) = self.body.frame().await else {
                return Ok(false);
            };
            self.unread = frame?.into_data().unwrap_or_default();
        }
        Ok(true)
    }
}
