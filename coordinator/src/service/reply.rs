//! Answers, single and streamed.

use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Response, Status};

pub(super) type Reply<T> = Result<Response<T>, Status>;
pub(super) type Outbox<T> = mpsc::Sender<Result<T, Status>>;
pub(super) type Stream<T> = ReceiverStream<Result<T, Status>>;

/// Answers with what `produce` sends. It runs apart and one message ahead, so a slow reader holds
/// up only itself, and it is dropped when the reader hangs up.
pub(super) fn stream<T: Send + 'static, F>(
    held: impl Send + 'static,
    produce: impl FnOnce(Outbox<T>) -> F,
) -> Reply<Stream<T>>
where
    F: Future<Output = Result<(), Status>> + Send + 'static,
{
    let (outbox, messages) = mpsc::channel(1);
    let work = produce(outbox.clone());
    tokio::spawn(async move {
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
