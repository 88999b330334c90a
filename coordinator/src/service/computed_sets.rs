//! Computes the sets that a job has not kept, as a stream's reader takes them.
//!
//! The coordinator does this itself, so that reading a job's sets never needs a worker.

use kmac_engine::{Index, SearchOptions, Table};
use kmac_node::CancelOnDrop;
use kmac_proto::v1;
use tokio::sync::watch;
use tonic::Status;

use super::Service;
use super::set_messages::Found;
use super::sets::{Reader, Sent};
use crate::accounts::Account;
use crate::cpu::{Lane, apart};
use crate::jobs::load_candidates;
use crate::markets::Waiter;
use crate::memory::need;
use crate::status::refused;
use crate::store::{JobRecord, Store, StoreError};

/// The most candidates times customers in one step. A set takes at most about one bit for each
/// customer, so a step's sets take at most about 32 MB.
const PAIRS_PER_STEP: usize = 1 << 28;
/// More candidates would share little more work, and would hold the turn at the CPU for longer.
const MOST_ROWS_PER_STEP: usize = 16_384;

/// Sends the sets that are not `sent`. They go in input order, which no release can change.
pub(super) async fn send_rest(
    service: &Service,
    caller: &Account,
    record: &JobRecord,
    status: &watch::Receiver<v1::Job>,
    reader: &Reader,
    mut sent: Sent,
) -> Result<(), Status> {
    let _place = caller.cpu.stream_place()?;
    let market = service
        .markets
        .find(&caller.owner, &record.job.market_id)
        .await?;
    let pairs = u64::from(record.job.candidate_count) * u64::from(market.customer_count);
    let step_bytes = pairs.min(PAIRS_PER_STEP as u64) / 8;
    let bytes = need::stored_candidates(record) + need::analysis(&market) + 2 * step_bytes;
    let _memory = service.memory.work.take_soon(bytes, "the sets").await?;
    let owned = record.clone();
    let unsent = move |store: &Store| unsent_rows(store, &owned, sent);
    let rows = service.store.call(unsent).await?;
    // Read after the batches, so that a job that was deleted in between is not mistaken for a job
    // with no batches.
    let candidates = load_candidates(&service.store, record).await?;
    let index = service.markets.prepared(&market, Waiter::Call).await?;
    let options = SearchOptions::default();
    let _stop = CancelOnDrop(options.cancel.clone());
    let customers = index.market().customer_ids().len();
    let step = (PAIRS_PER_STEP / customers.max(1)).clamp(1, MOST_ROWS_PER_STEP);
    for rows in rows.chunks(step) {
        check_job(&status.borrow())?;
        sent.row = rows.last().map(|last| last + 1);
        let turn = caller.cpu.turn(Lane::Analysis).await;
        let index = index.clone();
        let candidates = candidates.clone();
        let options = options.clone();
        let rows = rows.to_vec();
        let sets = apart(Lane::Analysis, move || {
            let _turn = turn;
            find(&index, &candidates, &rows, &options)
        });
        reader.send(sets?.await?, sent).await?;
    }
    Ok(())
}

/// As with stored sets, a job that ends before its search does also ends the stream.
fn check_job(job: &v1::Job) -> Result<(), Status> {
    match job.error() {
        Some(error) if job.finished_count < job.candidate_count => Err(error),
        _ => Ok(()),
    }
}

fn unsent_rows(store: &Store, record: &JobRecord, sent: Sent) -> Result<Vec<u32>, StoreError> {
    let mut is_sent = vec![false; record.job.candidate_count as usize];
    store.each_batch(record.search, |(number, batch)| {
        if number <= sent.batch {
            for row in batch?.rows {
                is_sent[row as usize] = true;
            }
        }
        Ok(())
    })?;
    let rows = sent.row.unwrap_or(0)..record.job.candidate_count;
    Ok(rows.filter(|&row| !is_sent[row as usize]).collect())
}

fn find(
    index: &Index,
    candidates: &Table,
    rows: &[u32],
    options: &SearchOptions,
) -> Result<Vec<Found>, Status> {
    let found = index.influence(&candidates.select(rows), options);
    let sets = found.map_err(|error| refused(error.into()))?.sets;
    let named = |(&row, set)| (row, candidates.ids().get(row as usize).into_owned(), set);
    Ok(rows.iter().zip(sets).map(named).collect())
}
