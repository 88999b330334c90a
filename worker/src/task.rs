//! One task, from waiting for a thread to its last message.

use std::sync::Arc;
use std::time::Instant;

use kmac_engine::{SearchError, SearchOptions, Table};
use kmac_node::CancelOnDrop;
use kmac_node::encode_sets;
use kmac_proto::v1::work_request::Message;
use kmac_proto::{message, v1};
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use crate::Worker;

const PIECE_BYTES: usize = 1 << 20;

/// Why a task has no result.
pub(crate) enum Fault {
    Stopped,
    /// Another worker would fail too.
    Task(String),
    /// Another worker may well succeed.
    Worker(String),
}

impl From<SearchError> for Fault {
    fn from(error: SearchError) -> Self {
        if error == SearchError::Cancelled {
            Self::Stopped
        } else {
            Self::Task(error.to_string())
        }
    }
}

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
            let tail = output
                .sets
                .split_off(output.sets.len() / PIECE_BYTES * PIECE_BYTES);
            for piece in std::mem::replace(&mut output.sets, tail).chunks(PIECE_BYTES) {
                _ = outbox
                    .send(Message::Output(message!(v1::Output {
                        task_id,
                        sets: piece.to_vec()
                    })))
                    .await;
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
    let mut options = SearchOptions::try_from(task.settings.unwrap_or_default())
        .map_err(|error| Fault::Worker(error.to_string()))?;
    options.portable = worker.config.portable;
    let stop = CancelOnDrop(options.cancel.clone());
    let mut work = std::pin::pin!(async {
        let index = worker.replica(&task.market_id, &options, cancelled).await?;
        let (task_id, wire, options) = (
            task.id,
            task.candidates.clone().unwrap_or_default(),
            options.clone(),
        );
        let searched = worker.metrics.candidates.clone();
        let find = move || {
            let (began, candidates) = (
                Instant::now(),
                Table::try_from(&wire).map_err(|error| Fault::Task(error.to_string()))?,
            );
            let found = index.search(
                &candidates,
                &Vec::from_iter(0..candidates.len() as u32),
                &options,
            )?;
            searched.inc_by(candidates.len() as u64);
            let (sets, counters) = (encode_sets(&found.sets), Some(found.counters.into()));
            Ok(message!(v1::Output {
                task_id,
                sets,
                last: true,
                search_time: began.elapsed().try_into().ok(),
                counters
            }))
        };
        worker.compute(find).await.map_err(Fault::Task)?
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
