//! One connection to the coordinator.

use std::collections::HashMap;
use std::sync::Arc;

use kmac_node::heartbeat::HEARTBEAT;
use kmac_node::heartbeat::SILENCE;
use kmac_proto::v1::work_request::Message as Up;
use kmac_proto::v1::work_response::Message as Down;
use kmac_proto::v1::worker_service_client::WorkerServiceClient;
use kmac_proto::{Authorized, message, v1};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{Instant, interval, sleep_until, timeout};
use tokio_stream::StreamExt;
use tokio_stream::wrappers::{IntervalStream, ReceiverStream};
use tokio_util::sync::CancellationToken;
use tonic::Status;

use crate::task::{self, Given};
use crate::tiling::Tiling;
use crate::worker::Worker;

/// Room for the largest span in the most attributes, all of them the longest categories.
const MAX_TASK_BYTES: usize = 256 << 20;
/// Few, so that a slow network holds the tasks back before their results pile up.
const OUTBOX_MESSAGES: usize = 8;

/// Returns `Ok` once drained. Returning at all stops the session's tasks.
pub(crate) async fn run(worker: &Arc<Worker>, channel: Authorized) -> Result<(), Status> {
    let silent = || Status::unavailable("the coordinator fell silent");
    let stream_ended = || Status::unavailable("the coordinator ended the stream");
    let (outbox, messages) = mpsc::channel(OUTBOX_MESSAGES);
    let hello = message!(v1::Hello {
        name: worker.config.name.clone(),
        version: env!("CARGO_PKG_VERSION").to_owned(),
        threads: worker.config.threads.get() as u32,
        level: kmac_node::level::CURRENT,
    });
    // The stream ends when every sender is gone, so heartbeats stop at a marker that follows the
    // last message.
    let said = ReceiverStream::new(messages)
        .map(|message| Some(Some(message)))
        .chain(tokio_stream::once(None));
    let beats = IntervalStream::new(interval(HEARTBEAT / 2)).map(|_| Some(None));
    let upstream = tokio_stream::once(Some(Up::Hello(hello)))
        .chain(said.merge(beats).map_while(|message| message));
    let mut client = WorkerServiceClient::new(channel).max_decoding_message_size(MAX_TASK_BYTES);
    let joining = timeout(
        SILENCE,
        client.work(upstream.map(|message| message!(v1::WorkRequest { message }))),
    );
    let Some(joined) = worker.draining.run_until_cancelled(joining).await else {
        return Ok(());
    };
    let mut inbox = joined.map_err(|_| silent())??.into_inner();
    worker.metrics.ready.set(1);
    tracing::info!(coordinator = worker.config.connection.url, "joined");

    let mut tasks = JoinSet::new();
    let mut cancellers = HashMap::<u64, CancellationToken>::new();
    let mut factors = HashMap::<u64, Arc<Vec<u8>>>::new();
    let mut tilings = HashMap::<u64, Arc<Tiling>>::new();
    let mut heard = Instant::now();
    let handing_back = CancellationToken::new();
    while !(handing_back.is_cancelled() && tasks.is_empty()) {
        let room_to_announce_drain = async {
            worker.draining.cancelled().await;
            outbox.reserve().await
        };
        tokio::select! {
            biased;
            order = inbox.message() => {
                heard = Instant::now();
                match order?.ok_or_else(stream_ended)?.message {
                    Some(Down::Task(order)) => {
                        let cancelled = cancellers.entry(order.id).or_default().clone();
                        let tiling = order.tile.as_ref().map(|tile| tile.tiling_id);
                        let given = Given {
                            factors: factors.get(&order.factors_id).cloned(),
                            tiling: tiling.map(|id| tilings.entry(id).or_default().clone()),
                        };
                        tasks.spawn(task::run(
                            worker.clone(),
                            Arc::new(order),
                            given,
                            outbox.clone(),
                            cancelled,
                            handing_back.clone(),
                        ));
                    }
                    Some(Down::Cancel(id)) => {
                        if let Some(task) = cancellers.get(&id) {
                            task.cancel();
                        }
                    }
                    Some(Down::Factors(more)) => {
                        Arc::make_mut(factors.entry(more.id).or_default()).extend(more.piece);
                    }
                    Some(Down::Forget(id)) => _ = factors.remove(&id),
                    Some(Down::ForgetTiling(id)) => _ = tilings.remove(&id),
                    _ => {}
                }
            }
            Some(ended) = tasks.join_next() => {
                cancellers.remove(&ended.map_err(|error| Status::internal(error.to_string()))?);
            }
            // Announce the drain before handing tasks back, so that the coordinator does not send
            // them here again.
            room = room_to_announce_drain, if !handing_back.is_cancelled() => {
                room.map_err(|_| silent())?.send(Up::Draining(true));
                handing_back.cancel();
            }
            () = sleep_until(heard + SILENCE) => return Err(silent()),
        }
        worker.metrics.tasks.set(tasks.len() as i64);
    }
    // The coordinator ends its side once it has read the last result.
    drop(outbox);
    _ = timeout(SILENCE, async {
        while let Ok(Some(_)) = inbox.message().await {}
    })
    .await;
    Ok(())
}
