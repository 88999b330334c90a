//! Has the workers find the sets that a job lacks, and stores them as they come.

use std::sync::Arc;

use kmac_engine::{Counters, SearchOptions, Table, hilbert_order};
use kmac_proto::v1;
use tokio::sync::watch;
use tonic::Status;

use super::needs;
use super::stored::persist;
use crate::cluster::{Cluster, Queued, Search};
use crate::status::exhausted;
use crate::store::{Batch, JobRecord, Store, StoreError};

/// Spreads the cost of a commit, yet keeps the database's other users from waiting long.
const RESULTS_PER_COMMIT: usize = 256;

pub(crate) struct Searcher {
    pub(crate) store: Arc<Store>,
    pub(crate) cluster: Arc<Cluster>,
    /// The limit on one job's sets.
    pub(crate) result_bytes: u64,
}

impl Searcher {
    /// Returns once every candidate's set is stored.
    pub(super) async fn search(
        &self,
        record: &JobRecord,
        market: &v1::Market,
        candidates: &Arc<Table>,
        status: &watch::Sender<v1::Job>,
    ) -> Result<(), Status> {
        let number = record.search;
        let table = candidates.clone();
        let (progress, order) = self
            .store
            .call(move |store| remaining(store, number, &table))
            .await?;
        progress.publish(status);
        if order.is_empty() {
            return Ok(());
        }
        let settings = record.spec.settings.unwrap_or_default();
        let batch_size = needs::batch_size(market, &SearchOptions::try_from(settings)?);
        let search = Search {
            job_id: record.job.id.clone(),
            market: market.clone(),
            settings,
            candidates: candidates.clone(),
            level: needs::level(market, candidates),
            order,
        };
        let job = record.number as u64;
        let queued = self.cluster.queue(job, search, batch_size, status.clone());
        self.gather(record, queued, progress, status).await
    }

    /// Stores results as they come, all that are waiting in one commit.
    async fn gather(
        &self,
        record: &JobRecord,
        mut queued: Queued<'_>,
        mut progress: Progress,
        status: &watch::Sender<v1::Job>,
    ) -> Result<(), Status> {
        let search = record.search;
        let limit = self.result_bytes;
        while progress.finished < record.job.candidate_count {
            let mut results = Vec::new();
            let count = queued
                .results
                .recv_many(&mut results, RESULTS_PER_COMMIT)
                .await;
            let batches: Arc<[Batch]> = results.into_iter().collect::<Result<_, _>>()?;
            for batch in batches.iter() {
                progress.add(batch);
            }
            if progress.bytes > limit {
                let message = format!("the influence sets take more than {limit} bytes");
                return Err(exhausted("--max-result-size", message));
            }
            let write = move |store: &Store| store.put_batches(search, &batches);
            let on_trouble = |trouble| queued.set_trouble(Some(trouble));
            persist(&self.store, &record.job.id, write, on_trouble).await;
            queued.set_trouble(None);
            queued.stored(count);
            progress.publish(status);
        }
        Ok(())
    }
}

/// What is stored of a search.
#[derive(Default)]
struct Progress {
    finished: u32,
    bytes: u64,
    counters: Counters,
}

impl Progress {
    fn add(&mut self, batch: &Batch) {
        self.finished += batch.rows.len() as u32;
        self.bytes += batch.sets.len() as u64;
        self.counters += batch.counters.unwrap_or_default().into();
    }

    fn publish(&self, status: &watch::Sender<v1::Job>) {
        status.send_modify(|job| {
            job.finished_count = self.finished;
            job.counters = Some(self.counters.into());
        });
    }
}

/// What is stored, and the other rows in Hilbert order. A damaged batch is dropped, and so is
/// computed again.
fn remaining(
    store: &Store,
    search: i64,
    candidates: &Table,
) -> Result<(Progress, Vec<u32>), StoreError> {
    let mut progress = Progress::default();
    let mut done = vec![false; candidates.len()];
    store.each_batch(search, |(number, batch)| {
        let is_new = |&row: &u32| done.get(row as usize) == Some(&false);
        let Some(batch) = batch.ok().filter(|batch| batch.rows.iter().all(is_new)) else {
            tracing::warn!(
                search,
                batch = number,
                "a stored batch is damaged or repeated, and is dropped"
            );
            return store.delete_batch(number);
        };
        for &row in &batch.rows {
            done[row as usize] = true;
        }
        progress.add(&batch);
        Ok(())
    })?;
    if !done.contains(&false) {
        return Ok((progress, Vec::new()));
    }
    let mut order = hilbert_order(candidates);
    order.retain(|&row| !done[row as usize]);
    Ok((progress, order))
}
