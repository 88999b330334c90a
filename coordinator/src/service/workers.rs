//! `WorkerService` and `ClusterService`.

use std::collections::HashMap;
use std::sync::Arc;

use bytes::Bytes;
use kmac_engine::codec::{CompactSet, decode_compact, decode_sets, holds_numbers};
use kmac_node::heartbeat::SILENCE;
use kmac_proto::v1::cluster_service_server::ClusterService;
use kmac_proto::v1::work_request::Message;
use kmac_proto::v1::worker_service_server::WorkerService;
use kmac_proto::{FieldError, message, v1};
use tokio::sync::mpsc;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_util::sync::CancellationToken;
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Streaming};

use super::reply::{Reply, Stream, stream};
use super::{Service, fetch};
use crate::cluster::{Answer, Assignment, Cluster, Found, Question};
use crate::scheduler::{Report, WorkerId};
use crate::spawn::{blocking, spawn};
use crate::store::Batch;

/// More threads than any machine has. It bounds the tasks that a worker can get by overstating its
/// threads.
const MAX_THREADS: u32 = 4096;
/// Text from a worker goes into logs and statuses, which must stay small.
const MAX_TEXT_CHARS: usize = 300;

#[tonic::async_trait]
impl ClusterService for Service {
    async fn list_workers(
        &self,
        _: Request<v1::ListWorkersRequest>,
    ) -> Reply<v1::ListWorkersResponse> {
        Ok(Response::new(message!(v1::ListWorkersResponse {
            workers: self.cluster.workers()
        })))
    }
}

#[tonic::async_trait]
impl WorkerService for Service {
    type WorkStream = BoxStream<v1::WorkResponse>;

    async fn work(&self, request: Request<Streaming<v1::WorkRequest>>) -> Reply<Self::WorkStream> {
        let mut inbox = request.into_inner();
        let first = tokio::time::timeout(SILENCE, inbox.message())
            .await
            .unwrap_or(Ok(None))?;
        let Some(Message::Hello(mut hello)) = first.and_then(|first| first.message) else {
            return Err(FieldError::new("hello", "it must be the first message").into());
        };
        hello.name = shorten(&hello.name);
        hello.version = shorten(&hello.version);
        hello.threads = hello.threads.clamp(1, MAX_THREADS);
        let (sender, orders) = mpsc::unbounded_channel();
        let evicted = CancellationToken::new();
        let mut reader = Reader {
            worker: self
                .cluster
                .join(hello, sender, evicted.clone().drop_guard()),
            cluster: self.cluster.clone(),
            result_bytes: self.memory.result_bytes,
            outputs: HashMap::new(),
        };
        let read = evicted.run_until_cancelled_owned(async move {
            while let Ok(Some(request)) = inbox.message().await {
                reader.read(request.message).await;
            }
        });
        spawn(async { _ = read.await });
        Ok(Response::new(Box::pin(
            UnboundedReceiverStream::new(orders).map(|order| Ok(order.into())),
        )))
    }

    type FetchMarketStream = Stream<v1::FetchMarketResponse>;

    async fn fetch_market(
        &self,
        request: Request<v1::FetchMarketRequest>,
    ) -> Reply<Self::FetchMarketStream> {
        // Clients' streams are limited, but they must not be able to lock workers out.
        stream((), |outbox| {
            fetch::fetch(self.clone(), request.into_inner(), outbox)
        })
    }
}

/// Reads one worker's stream. However that ends, dropping this tells the cluster.
struct Reader {
    cluster: Arc<Cluster>,
    worker: WorkerId,
    /// The limit on one task's result.
    result_bytes: usize,
    /// The pieces so far of each task's result.
    outputs: HashMap<u64, Vec<Bytes>>,
}

impl Reader {
    async fn read(&mut self, message: Option<Message>) {
        let (report, result) = match message {
            Some(Message::Started(task)) => (Report::Started(task), None),
            Some(Message::Output(output)) => self.take(output).await,
            Some(Message::Stopped(task)) => (Report::Stopped(task), None),
            Some(Message::Failed(failure)) => (
                Report::Failed {
                    task: failure.task_id,
                    worker_at_fault: failure.worker_at_fault,
                    reason: shorten(&failure.reason),
                },
                None,
            ),
            Some(Message::Draining(true)) => (Report::Draining, None),
            _ => (Report::Heartbeat, None),
        };
        if let Report::Failed { task, reason, .. } = &report {
            tracing::warn!(worker = self.worker, task, ?reason, "task failed");
        }
        if let Report::Stopped(task) | Report::TooLarge(task) | Report::Failed { task, .. } =
            &report
        {
            self.outputs.remove(task);
        }
        self.cluster.hear(self.worker, report, result);
    }

    async fn take(&mut self, mut output: v1::Output) -> (Report, Option<Answer>) {
        let task = output.task_id;
        let Some(assignment) = self.cluster.assignment(self.worker, task) else {
            return (Report::Heartbeat, None);
        };
        // A result has sets or packed scores, and never both.
        let mut piece = Bytes::from(std::mem::take(&mut output.sets));
        if piece.is_empty() {
            piece = std::mem::take(&mut output.packed_scores);
        }
        let pieces = self.outputs.entry(task).or_default();
        pieces.extend(Some(piece).filter(|piece| !piece.is_empty()));
        let bytes = pieces.iter().map(Bytes::len).sum();
        if bytes > self.result_bytes {
            return (Report::TooLarge(task), None);
        }
        if !output.last {
            return (Report::Heartbeat, None);
        }
        let pieces = self.outputs.remove(&task).unwrap_or_default();
        let took = output.search_time.and_then(|time| time.try_into().ok());
        let took = took.unwrap_or_default();
        let places = assignment.places();
        let method = output.method();
        match blocking(move || Ok(validate(&assignment, output, joined(pieces)))).await {
            Ok(Some(found)) => {
                let answer = Answer {
                    found,
                    method,
                    bytes,
                    places,
                    worker: self.worker,
                    took,
                };
                (Report::Finished(task, took), Some(answer))
            }
            _ => {
                let report = Report::Failed {
                    task,
                    worker_at_fault: true,
                    reason: "it sent a malformed result".to_owned(),
                };
                (report, None)
            }
        }
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.cluster.leave(self.worker);
    }
}

fn joined(mut pieces: Vec<Bytes>) -> Bytes {
    match pieces.len() {
        1 => pieces.remove(0),
        _ => pieces.concat().into(),
    }
}

/// Checks a result against its task, and returns `None` if it is malformed. `bytes` is the result's
/// pieces, joined.
fn validate(assignment: &Assignment, output: v1::Output, bytes: Bytes) -> Option<Found> {
    let rows = assignment.rows();
    let search = &assignment.search;
    let customers = search.market.customer_count;
    if let Some(shard_id) = assignment.shard_id() {
        let numbers = |count| holds_numbers(&bytes, count).then(|| Found::Numbers(bytes.clone()));
        return match search.question {
            _ if output.shard_id != shard_id => None,
            Question::Sets => decode_sets(&bytes, rows.len(), customers).map(Found::Sets),
            Question::Scores(_) => numbers(rows.len()),
            Question::Gains(_) => numbers(2 * rows.len()),
            Question::Method => numbers(0),
        };
    }
    let mut batch = Batch {
        rows: rows.to_vec(),
        counters: output.counters,
        method: output.method,
        ..Batch::default()
    };
    match search.question {
        Question::Sets => {
            let id = |&row: &u32| search.candidates.ids().get(row as usize).into_owned();
            let sets = decode_compact(&bytes, rows.len(), customers)?;
            batch.pairs = sets.iter().map(CompactSet::size).sum();
            batch.ids = rows.iter().map(id).collect();
            batch.sets = bytes.into();
        }
        Question::Scores(_) if output.scores.len() != rows.len() => return None,
        Question::Gains(_) if output.scores.len() != 2 * rows.len() => return None,
        Question::Scores(_) | Question::Gains(_) => batch.scores = output.scores,
        Question::Method => {}
    }
    Some(Found::Batch(batch))
}

fn shorten(text: &str) -> String {
    text.chars().take(MAX_TEXT_CHARS).collect()
}
