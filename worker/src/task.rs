//! One task, from waiting for a thread to its last message.

use std::sync::Arc;

use kmac_engine::SearchOptions;
use kmac_node::CancelOnDrop;
use kmac_proto::v1::work_request::Message;
use kmac_proto::{message, v1};
use rayon::ThreadPool;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use crate::answer::answer;
use crate::fault::Fault;
use crate::replicas::replica;
use crate::worker::{Worker, compute};

/// A result travels in pieces of this size, well under gRPC's usual 4 MiB.
const PIECE_BYTES: usize = 1 << 20;

/// Returns the task's id. A failed send means that the session is ending, so it needs no handling.
pub(crate) async fn run(
    worker: Arc<Worker>,
    task: Arc<v1::Task>,
    factors: Option<Arc<Vec<u8>>>,
    outbox: mpsc::Sender<Message>,
    cancelled: CancellationToken,
    handing_back: CancellationToken,
) -> u64 {
    let task_id = task.id;
    let turn = tokio::select! {
        biased;
        () = cancelled.cancelled() => None,
        () = handing_back.cancelled() => None,
        turn = worker.turns.turn(&task) => Some(turn),
    };
    let mut outcome = Err(Fault::Stopped);
    if let Some(turn) = turn {
        _ = outbox.send(Message::Started(task_id)).await;
        outcome = search(&worker, &turn.pool, &task, factors, &cancelled).await;
    }
    let failed = |reason: String, worker_at_fault| {
        tracing::warn!(job = task.job_id, task = task_id, reason, "task failed");
        Message::Failed(message!(v1::TaskFailure {
            task_id,
            reason,
            worker_at_fault
        }))
    };
    let last = match outcome {
        Ok(mut output) => {
            let whole_pieces = output.sets.len() / PIECE_BYTES * PIECE_BYTES;
            let tail = output.sets.split_off(whole_pieces);
            for piece in std::mem::replace(&mut output.sets, tail).chunks(PIECE_BYTES) {
                let sets = piece.to_vec();
                let piece = message!(v1::Output { task_id, sets });
                _ = outbox.send(Message::Output(piece)).await;
            }
            Message::Output(output)
        }
        Err(Fault::Stopped) => Message::Stopped(task_id),
        Err(Fault::Task(reason)) => failed(reason, false),
        Err(Fault::Worker(reason)) => failed(reason, true),
    };
    _ = outbox.send(last).await;
    task_id
}

async fn search(
    worker: &Worker,
    pool: &ThreadPool,
    task: &Arc<v1::Task>,
    factors: Option<Arc<Vec<u8>>>,
    cancelled: &CancellationToken,
) -> Result<v1::Output, Fault> {
    // A setting that this release does not know may be known to another worker.
    let mut options =
        SearchOptions::try_from(task.settings.unwrap_or_default()).map_err(Fault::worker)?;
    options.portable = worker.config.portable;
    let stop = CancelOnDrop(options.cancel.clone());
    let mut work = std::pin::pin!(async {
        let index = replica(worker, pool, &task.market_id, &options, cancelled).await?;
        let asked = task.clone();
        let options = options.clone();
        let find = move || answer(&index, &asked, factors.as_deref().map(|f| &f[..]), &options);
        let output = compute(pool, find).await??;
        if task.question() != v1::Question::Method {
            let searched = task.candidates.as_ref().map_or(0, |table| table.row_count);
            worker.metrics.candidates.inc_by(searched.into());
        }
        // A search by customer leaves their skylines in the index.
        worker.trim_cache();
        Ok(output)
    });
    match cancelled.run_until_cancelled(&mut work).await {
        Some(outcome) => outcome,
        None => {
            // The stop is confirmed only once the thread is free.
            drop(stop);
            work.await.and(Err(Fault::Stopped))
        }
    }
}
