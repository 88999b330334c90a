//! One task, from waiting for a thread to its last message.

use std::sync::Arc;
use std::time::Instant;

use kmac_engine::SearchOptions;
use kmac_node::CancelOnDrop;
use kmac_proto::v1::work_request::Message;
use kmac_proto::{PIECE_BYTES, message, v1};
use rayon::ThreadPool;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use crate::answer::{answer_batch, answer_tile};
use crate::fault::Fault;
use crate::replicas::{replica, replica_of};
use crate::tiling::Tiling;
use crate::worker::{Worker, compute};

/// A result in one piece spares the coordinator a copy, so the last piece may be this long.
const LAST_PIECE_BYTES: usize = 3 * PIECE_BYTES;

/// What the session keeps for several tasks.
pub(crate) struct Given {
    /// The encoded factors that the task names, if the session has received them.
    pub(crate) factors: Option<Arc<Vec<u8>>>,
    /// The job's tiling, if the task is a tile.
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
            for piece in leading_pieces(&mut output) {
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

/// Takes pieces off the front of a result, until the rest fits one message.
fn leading_pieces(output: &mut v1::Output) -> impl Iterator<Item = v1::Output> {
    let task_id = output.task_id;
    let leading = |length: usize| {
        length
            .saturating_sub(LAST_PIECE_BYTES)
            .div_ceil(PIECE_BYTES)
    };
    let count = leading(output.sets.len());
    let rest = output.sets.split_off(count * PIECE_BYTES);
    let front = std::mem::replace(&mut output.sets, rest);
    let sets = (0..count).map(move |piece| {
        let sets = front[piece * PIECE_BYTES..][..PIECE_BYTES].to_vec();
        message!(v1::Output { task_id, sets })
    });
    let scores = (0..leading(output.packed_scores.len())).map(move |_| {
        message!(v1::Output {
            task_id,
            packed_scores: output.packed_scores.split_to(PIECE_BYTES)
        })
    });
    sets.chain(scores)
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
        let (asked, options, used) = (task.clone(), options.clone(), index.clone());
        let (mut output, searched) = match task.tile.as_ref().zip(given.tiling) {
            Some((tile, tiling)) => {
                let ready = async {
                    let id = tile.tiling_id;
                    let candidates = tiling.candidates(worker, pool, id, task.question(), &index);
                    (candidates.await, tiling.turn(&tile.shard_id).await)
                };
                let ready = cancelled.run_until_cancelled(ready).await;
                let (candidates, _turn) = ready.ok_or(Fault::Stopped)?;
                let find = move || answer_tile(&index, &asked, &*candidates?, &options);
                (compute(pool, find).await??, tile.candidate_count)
            }
            None => {
                // The coordinator sizes tasks by this time, so it must not include fetching and
                // indexing the market.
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
        // A search by customer caches skylines in the index, so its size may have grown.
        worker.cache.record(&task.job_id, replica_of(task).0, &used);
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
