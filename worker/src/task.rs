//! One task, from waiting for a thread to its last message.

use std::sync::Arc;
use std::time::Instant;

use kmac_engine::{Index, SearchOptions, Table};
use kmac_node::CancelOnDrop;
use kmac_node::encode_sets;
use kmac_proto::v1::work_request::Message;
use kmac_proto::{message, v1};
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use crate::fault::Fault;
use crate::replicas::replica;
use crate::worker::Worker;

/// A result travels in pieces of this size, well under gRPC's usual 4 MiB.
const PIECE_BYTES: usize = 1 << 20;

/// Returns the task's id. A failed send means that the session is ending, so it needs no handling.
pub(crate) async fn run(
    worker: Arc<Worker>,
    task: v1::Task,
    outbox: mpsc::Sender<Message>,
    cancelled: CancellationToken,
    handing_back: CancellationToken,
) -> u64 {
    let task_id = task.id;
    let threads = if task.alone {
        worker.config.threads.get() as u32
    } else {
        1
    };
    let turn = tokio::select! {
        biased;
        () = cancelled.cancelled() => None,
        () = handing_back.cancelled() => None,
        turn = worker.turns.clone().acquire_many_owned(threads) => turn.ok(),
    };
    let mut outcome = Err(Fault::Stopped);
    if let Some(_turn) = turn {
        _ = outbox.send(Message::Started(task_id)).await;
        outcome = search(&worker, &task, &cancelled).await;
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
    task: &v1::Task,
    cancelled: &CancellationToken,
) -> Result<v1::Output, Fault> {
    // A setting that this release does not know may be known to another worker.
    let mut options =
        SearchOptions::try_from(task.settings.unwrap_or_default()).map_err(Fault::worker)?;
    options.portable = worker.config.portable;
    let stop = CancelOnDrop(options.cancel.clone());
    let mut work = std::pin::pin!(async {
        let index = replica(worker, &task.market_id, &options, cancelled).await?;
        let wire = task.candidates.clone().unwrap_or_default();
        let options = options.clone();
        let find = move || find_sets(&index, &wire, &options);
        let (mut output, searched) = worker.compute(find).await??;
        worker.metrics.candidates.inc_by(searched as u64);
        output.task_id = task.id;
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

/// The whole result, and the number of candidates searched.
fn find_sets(
    index: &Index,
    wire: &v1::Table,
    options: &SearchOptions,
) -> Result<(v1::Output, usize), Fault> {
    let began = Instant::now();
    let candidates = Table::try_from(wire).map_err(Fault::task)?;
    let rows = Vec::from_iter(0..candidates.len() as u32);
    let found = index.search(&candidates, &rows, options)?;
    let output = message!(v1::Output {
        sets: encode_sets(&found.sets),
        last: true,
        search_time: began.elapsed().try_into().ok(),
        counters: Some(found.counters.into()),
    });
    Ok((output, rows.len()))
}
