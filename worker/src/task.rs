//! One task, from waiting for a thread to its last message.

use std::sync::Arc;
use std::time::Instant;

use kmac_engine::SearchOptions;
use kmac_node::CancelOnDrop;
use kmac_proto::v1::work_request::Message;
use kmac_proto::{message, v1};
use rayon::ThreadPool;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use crate::answer::{answer_batch, answer_tile};
use crate::fault::Fault;
use crate::replicas::replica;
use crate::tiling::Tiling;
use crate::worker::{Worker, compute};

/// A result travels in pieces of this size, well under gRPC's usual 4 MiB.
const PIECE_BYTES: usize = 1 << 20;

/// What the session keeps for several tasks.
pub(crate) struct Given {
    /// As they came, if the task names any and they did.
    pub(crate) factors: Option<Arc<Vec<u8>>>,
    /// If the task is a tile.
    pub(crate) tiling: Option<Arc<Tiling>>,
}

/// Returns the task's id. A failed send means that the session is ending, so it needs no handling.
pub(crate) async fn run(
    worker: Arc<Worker>,
    task: Arc<v1::Task>,
    given: Given,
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
        outcome = search(&worker, &turn.pool, &task, given, &cancelled).await;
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
            for sets in leading_pieces(&mut output.sets) {
                let piece = message!(v1::Output { task_id, sets });
                _ = outbox.send(Message::Output(piece)).await;
            }
            for packed_scores in leading_pieces(&mut output.packed_scores) {
                let piece = message!(v1::Output {
                    task_id,
                    packed_scores
                });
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

/// Takes all whole pieces off the front of some bytes.
fn leading_pieces(bytes: &mut Vec<u8>) -> impl Iterator<Item = Vec<u8>> + use<> {
    let tail = bytes.split_off(bytes.len() / PIECE_BYTES * PIECE_BYTES);
    let whole = std::mem::replace(bytes, tail);
    let starts = (0..whole.len()).step_by(PIECE_BYTES);
    starts.map(move |start| whole[start..start + PIECE_BYTES].to_vec())
}

async fn search(
    worker: &Worker,
    pool: &ThreadPool,
    task: &Arc<v1::Task>,
    given: Given,
    cancelled: &CancellationToken,
) -> Result<v1::Output, Fault> {
    // A setting that this release does not know may be known to another worker.
    let mut options =
        SearchOptions::try_from(task.settings.unwrap_or_default()).map_err(Fault::worker)?;
    options.portable = worker.config.portable;
    let stop = CancelOnDrop(options.cancel.clone());
    let mut work = std::pin::pin!(async {
        let mut began = Instant::now();
        let index = replica(worker, pool, task, &options, cancelled).await?;
        let (asked, options) = (task.clone(), options.clone());
        let (mut output, searched) = match task.tile.clone().zip(given.tiling) {
            Some((tile, tiling)) => {
                let ready = async {
                    let candidates = tiling.candidates(worker, pool, tile.tiling_id, &index);
                    (candidates.await, tiling.turn(&tile.shard_id).await)
                };
                let ready = cancelled.run_until_cancelled(ready).await;
                let (candidates, _turn) = ready.ok_or(Fault::Stopped)?;
                let count = tile.candidate_count;
                let find = move || answer_tile(&index, &asked, &tile, &*candidates?, &options);
                (compute(pool, find).await??, count)
            }
            None => {
                // Short tasks set the job's pace, which the first must not spoil.
                began = Instant::now();
                let find = move || answer_batch(&index, &asked, given.factors.as_deref(), &options);
                let count = task.candidates.as_ref().map_or(0, |table| table.row_count);
                (compute(pool, find).await??, count)
            }
        };
        output.search_time = began.elapsed().try_into().ok();
        if task.question() != v1::Question::Method {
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
