//! Deletes the jobs and markets that are past their retention.

use std::sync::Arc;
use std::time::Duration;

use tonic::Status;

use crate::accounts::{Account, Accounts};
use crate::markets::Markets;
use crate::metrics::Metrics;
use crate::store::Store;

/// A sweep takes only a few queries. It also updates the metric of the state's size, more often
/// than Prometheus usually scrapes.
const SWEEP_INTERVAL: Duration = Duration::from_secs(5);

/// Deletes old jobs and markets, and trims the cache. It never returns.
pub(crate) async fn sweep(
    store: &Arc<Store>,
    markets: &Markets,
    accounts: &Accounts,
    metrics: &Metrics,
) {
    loop {
        // Each step is tried even if the one before it fails.
        let ticked = store.call(Store::tick).await;
        let expired = expire(store, accounts, metrics).await;
        if let Err(status) = ticked.and(expired).and(reclaim(store, metrics).await) {
            tracing::warn!(reason = status.message(), "could not apply retention");
        }
        markets.tidy().await;
        tokio::time::sleep(SWEEP_INTERVAL).await;
    }
}

async fn expire(store: &Arc<Store>, accounts: &Accounts, metrics: &Metrics) -> Result<(), Status> {
    for account in accounts.all() {
        let account = account.clone();
        let team = account.owner.name().to_owned();
        let expire_some = move |store: &Store| {
            let Account { owner, quota, .. } = &*account;
            let count = store.expire_jobs(owner, quota.retention, quota.retained_jobs)?;
            store.expire_markets(owner, quota.retention)?;
            Ok((count, store.bytes_of(owner)?))
        };
        let bytes = loop {
            match store.call(expire_some.clone()).await? {
                (0, bytes) => break bytes,
                (count, _) => tracing::info!(team, count, "jobs expired"),
            }
        };
        if !team.is_empty() {
            metrics
                .team_bytes
                .get_or_create(&[("team", team)])
                .set(bytes as i64);
        }
    }
    Ok(())
}

/// Warns about each team that has stored data but is not configured. Its data never expires, so
/// that a misspelt name or a forgotten flag cannot delete it.
pub(crate) async fn name_unlisted_teams(store: &Arc<Store>, accounts: &Accounts) {
    for owner in store.call(Store::owners).await.unwrap_or_default() {
        if accounts.listed(&owner).is_none() {
            tracing::warn!(
                team = owner.name(),
                "--teams does not list this team; its jobs and markets are kept for the operator"
            );
        }
    }
}

/// Gives the space of what is deleted back to the disk.
pub(crate) async fn reclaim(store: &Arc<Store>, metrics: &Metrics) -> Result<(), Status> {
    let reclaimed = store.reclaim().await;
    metrics
        .state_bytes
        .set(store.call(Store::file_bytes).await? as i64);
    reclaimed
}
