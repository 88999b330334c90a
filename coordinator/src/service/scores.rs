//! `ScoreService`.

use kmac_engine::{Ids, Weights};
use kmac_proto::v1::score_service_server::ScoreService;
use kmac_proto::{FieldError, message, v1};
use tonic::{Request, Status};

use super::Service;
use super::guards::open;
use super::reply::{Outbox, Reply, Stream, send_soon, stream};
use crate::jobs::{load_candidates, load_scores};
use crate::markets::Waiter;
use crate::memory::need;
use crate::store::{JobRecord, Store};

/// A message ends once it has this many bytes.
const TARGET_BYTES: usize = 512 << 10;
/// A score, and the tag and the length before a short id.
const ROW_BYTES: usize = 10;

#[tonic::async_trait]
impl ScoreService for Service {
    type StreamScoresStream = Stream<v1::StreamScoresResponse>;

    async fn stream_scores(
        &self,
        request: Request<v1::StreamScoresRequest>,
    ) -> Reply<Self::StreamScoresStream> {
        let (caller, request) = open(request);
        let record = self.jobs.succeeded(&caller.owner, &request.job_id).await?;
        let count = record.job.candidate_count;
        if request.first_row > count {
            let message = format!("the job has {count} candidates");
            return Err(FieldError::new("first_row", message).into());
        }
        stream(self.admission.stream(&caller)?, |outbox| {
            send_scores(self.clone(), record, request.first_row as usize, outbox)
        })
    }
}

async fn send_scores(
    service: Service,
    record: JobRecord,
    mut row: usize,
    outbox: Outbox<v1::StreamScoresResponse>,
) -> Result<(), Status> {
    let id = record.job.market_id.clone();
    let market = service.store.call(move |store| store.market(&id)).await?;
    let bytes = 2 * need::stored_candidates(&record);
    let _memory = service.memory.work.take_soon(bytes, "the scores").await?;
    let weights = service.markets.weights(&market, Waiter::Call).await?;
    let ids = load_candidates(&service.store, &record)
        .await?
        .ids()
        .clone();
    let units = weights.clone();
    let load = move |store: &Store| load_scores(store, &record, &units);
    let scores = service.store.call(load).await?;
    while row < scores.len() {
        let message = scores_from(row, &ids, &scores, &weights);
        row += message.scores.len();
        send_soon(&outbox, message).await?;
    }
    Ok(())
}

fn scores_from(
    first_row: usize,
    ids: &Ids,
    scores: &[u64],
    weights: &Weights,
) -> v1::StreamScoresResponse {
    let amount = |units| weights.decimal(units).to_f64();
    let mut message = message!(v1::StreamScoresResponse {
        first_row: first_row as u32,
        total_weight: amount(weights.total()),
    });
    let mut bytes = 0;
    for (row, &score) in scores.iter().enumerate().skip(first_row) {
        let id = ids.get(row).into_owned();
        bytes += id.len() + ROW_BYTES;
        message.candidate_ids.push(id);
        message.scores.push(amount(score));
        if bytes >= TARGET_BYTES {
            break;
        }
    }
    message
}
