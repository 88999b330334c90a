//! Lets go of what is past its retention.

use std::sync::Arc;
use std::time::Duration;

use crate::config::Limits;
use crate::markets::Markets;
use crate::metrics::Metrics;
use crate::store::Store;

/// A sweep is a few queries, and this is fresher than any usual scrape of the state's size.
const SWEEP_INTERVAL: Duration = Duration::from_secs(5);

/// Deletes old jobs and markets, and trims the cache. It never returns.
pub(crate) async fn sweep(
    store: &Arc<Store>,
    markets: &Markets,
    limits: &Limits,
    metrics: &Metrics,
) {
    let retention = limits.retention;
    let retained_jobs = limits.retained_jobs;
    loop {
        let swept = store.call(move |store| {
            // Each step is tried even if the one before it fails.
            store
                .expire_jobs(retention, retained_jobs)
                .and(store.expire_markets(retention))
                .and(store.bytes())
        });
        match swept.await {
            Ok(bytes) => _ = metrics.state_bytes.set(bytes as i64),
            Err(status) => tracing::warn!(reason = status.message(), "could not apply retention"),
        }
        markets.trim_cache();
        tokio::time::sleep(SWEEP_INTERVAL).await;
    }
}
