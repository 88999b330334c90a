//! What outlives a connection: the threads, the cache and the metrics.

use kmac_node::IndexCache;
use rayon::{ThreadPool, ThreadPoolBuildError};
use tokio_util::sync::CancellationToken;

use crate::config::Config;
use crate::fault::Fault;
use crate::metrics::Metrics;
use crate::turns::Turns;

pub(crate) struct Worker {
    pub(crate) config: Config,
    pub(crate) turns: Turns,
    pub(crate) cache: IndexCache,
    pub(crate) metrics: Metrics,
    /// Raised to hand back waiting tasks, finish the begun ones and leave.
    pub(crate) draining: CancellationToken,
}

impl Worker {
    pub(crate) fn new(config: Config) -> Result<Self, ThreadPoolBuildError> {
        Ok(Self {
            turns: Turns::new(config.threads.get())?,
            cache: IndexCache::new(config.cache_bytes),
            metrics: Metrics::default(),
            draining: CancellationToken::new(),
            config,
        })
    }

    pub(crate) fn trim_cache(&self) {
        self.metrics.cache_bytes.set(self.cache.trim() as i64);
    }
}

/// Runs CPU work off the async threads. A panic is the task's fault.
pub(crate) async fn compute<T: Send + 'static>(
    pool: &ThreadPool,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Fault> {
    let outcome = kmac_node::compute(pool, work).await;
    outcome.map_err(|panic| Fault::Task(format!("the search panicked: {panic}")))
}
