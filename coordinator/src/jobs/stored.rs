//! How a job reads its data from the store, and writes to a store that may be failing.

use std::sync::Arc;
use std::time::Duration;

use kmac_engine::Table;
use kmac_engine::codec::{CompactSet, decode_compact};
use kmac_proto::v1;
use tonic::Status;

use super::progress::Progress;
use crate::memory::need::SetSizes;
use crate::spawn::blocking;
use crate::store::{Batch, JobRecord, Part, Store, StoreError};

/// A write that fails, as on a full disk, is tried again this often: the job waits rather than
/// lose its work.
const STORAGE_RETRY: Duration = Duration::from_secs(1);

pub(crate) async fn load_candidates(
    store: &Arc<Store>,
    record: &JobRecord,
) -> Result<Arc<Table>, Status> {
    let store = store.clone();
    let record = record.clone();
    blocking(move || Ok(Arc::new(Table::try_from(&store.candidates(&record)?)?))).await
}

pub(crate) async fn load_details(
    store: &Arc<Store>,
    record: &JobRecord,
) -> Result<v1::Details, Status> {
    let record = record.clone();
    store.call(move |store| store.details(&record)).await
}

/// Every candidate's set, in input order.
pub(crate) fn load_sets(
    store: &Store,
    record: &JobRecord,
    customers: u32,
) -> Result<Vec<CompactSet>, StoreError> {
    let damaged = || StoreError::Damaged(Part::Sets);
    let mut sets = vec![None; record.job.candidate_count as usize];
    store.each_batch(record.search, |(_, batch)| {
        let batch = batch?;
        let found = decode_compact(&batch.sets, batch.rows.len(), customers).ok_or_else(damaged)?;
        for (row, set) in batch.rows.into_iter().zip(found) {
            let empty = sets.get_mut(row as usize).filter(|place| place.is_none());
            *empty.ok_or_else(damaged)? = Some(set);
        }
        Ok(())
    })?;
    sets.into_iter().collect::<Option<_>>().ok_or_else(damaged)
}

/// How much [`load_sets`] would load.
pub(crate) fn set_sizes(store: &Store, record: &JobRecord) -> Result<SetSizes, StoreError> {
    let mut progress = Progress::default();
    store.each_batch(record.search, |(_, batch)| {
        progress.add(&count_pairs(batch?));
        Ok(())
    })?;
    Ok(progress.sizes())
}

/// Fills in `pairs` for a batch from the first release, which did not store it.
pub(super) fn count_pairs(mut batch: Batch) -> Batch {
    if batch.pairs == 0 {
        let sets = decode_compact(&batch.sets, batch.rows.len(), u32::MAX).unwrap_or_default();
        batch.pairs = sets.iter().map(CompactSet::size).sum();
    }
    batch
}

/// Retries a write until it succeeds or exceeds a quota. After any other failure, it calls
/// `on_trouble` with what the job is waiting for.
pub(super) async fn persist(
    store: &Arc<Store>,
    job_id: &str,
    write: impl Fn(&Store) -> Result<(), StoreError> + Clone + Send + 'static,
    on_trouble: impl Fn(String),
) -> Result<(), Status> {
    let attempt = move |store: &Store| match write(store) {
        Err(refusal @ StoreError::OverQuota { .. }) => Ok(Err(refusal.into())),
        outcome => outcome.map(Ok),
    };
    let mut logged = false;
    loop {
        let trouble = match store.call(attempt.clone()).await {
            Ok(outcome) => return outcome,
            Err(trouble) => trouble,
        };
        let reason = trouble.message();
        if !logged {
            tracing::error!(job = job_id, reason, "cannot store; the job waits");
            logged = true;
        }
        on_trouble(format!("storage: {reason}"));
        tokio::time::sleep(STORAGE_RETRY).await;
    }
}
