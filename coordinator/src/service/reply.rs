//! Answers, single and streamed.

use std::time::Duration;

use kmac_proto::v1;
use tokio::sync::{mpsc, watch};
use tokio::time::timeout;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Response, Status};

use crate::spawn::spawn;
use crate::status::shutting_down;

/// A stream says something at least this often, since proxies cut quiet ones after 15 s or more.
pub(super) const QUIET: Duration = Duration::from_secs(5);
/// How long a reader may stall a stream that holds something which others need.
const STALL: Duration = Duration::from_secs(60);

pub(super) type Reply<T> = Result<Response<T>, Status>;
pub(super) type Outbox<T> = mpsc::Sender<Result<T, Status>>;
pub(super) type Stream<T> = ReceiverStream<Result<T, Status>>;

/// Streams what `produce` sends. The producer is a separate task that runs one message ahead, so a
/// slow reader holds up only itself. It is dropped when the reader hangs up.
pub(super) fn stream<T: Send + 'static, F>(
    held: impl Send + 'static,
    produce: impl FnOnce(Outbox<T>) -> F,
) -> Reply<Stream<T>>
where
    F: Future<Output = Result<(), Status>> + Send + 'static,
{
    let (outbox, messages) = mpsc::channel(1);
    let work = produce(outbox.clone());
    spawn(async move {
        let _held = held;
        tokio::select! {
            () = outbox.closed() => {}
            outcome = work => if let Err(status) = outcome {
                _ = outbox.send(Err(status)).await;
            }
        }
    });
    Ok(Response::new(ReceiverStream::new(messages)))
}

pub(super) async fn send<T>(outbox: &Outbox<T>, message: T) -> Result<(), Status> {
    outbox
        .send(Ok(message))
        .await
        .map_err(|_| Status::cancelled("the reader hung up"))
}

/// Like [`send`], but gives up after `STALL`. It is for a stream that holds something which others
/// need.
pub(super) async fn send_soon<T>(outbox: &Outbox<T>, message: T) -> Result<(), Status> {
    let stalled = |_| Status::unavailable("the reader has taken nothing for a minute");
    timeout(STALL, send(outbox, message))
        .await
        .map_err(stalled)?
}

/// Waits for a job to change, but no longer than a stream may be quiet.
pub(super) async fn await_change(status: &mut watch::Receiver<v1::Job>) -> Result<(), Status> {
    let changed = timeout(QUIET, status.changed()).await;
    changed.unwrap_or(Ok(())).map_err(|_| shutting_down())
}
