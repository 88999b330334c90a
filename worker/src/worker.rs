//! What outlives a connection: the threads, the cache and the metrics.

use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuildError};
use tokio_util::sync::CancellationToken;

use crate::cache::Cache;
use crate::config::Config;
use crate::fault::Fault;
use crate::metrics::Metrics;
use crate::turns::Turns;

/// How often a worker checks for idleness. It is idle if no task has run between two checks.
const IDLE: Duration = Duration::from_millis(2500);

pub(crate) struct Worker {
    pub(crate) config: Config,
    pub(crate) turns: Turns,
    pub(crate) cache: Cache,
    pub(crate) metrics: Metrics,
    /// Raised to hand back waiting tasks, finish the begun ones and leave.
    pub(crate) draining: CancellationToken,
}

impl Worker {
    pub(crate) fn new(config: Config) -> Result<Self, ThreadPoolBuildError> {
        let metrics = Metrics::default();
        Ok(Self {
            turns: Turns::new(config.threads.get())?,
            cache: Cache::new(config.cache_bytes, metrics.cache_bytes.clone()),
            metrics,
            draining: CancellationToken::new(),
            config,
        })
    }

    /// Whenever the worker falls idle, frees its scratch memory and trims its cache. It never
    /// returns.
    pub(crate) async fn rest(&self) {
        let mut before = None;
        let mut rested = None;
        loop {
            tokio::time::sleep(IDLE).await;
            let now = self.turns.last_if_idle();
            if now.is_some() && now == before && now != rested {
                self.cache.let_go();
                self.turns.renew_threads();
                rested = now;
            }
            before = now;
        }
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
