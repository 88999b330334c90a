//! What outlives a connection: the threads, the cache and the metrics.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use kmac_node::IndexCache;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use tokio::sync::{Semaphore, oneshot};
use tokio_util::sync::CancellationToken;

use crate::config::Config;
use crate::fault::Fault;
use crate::metrics::Metrics;

pub(crate) struct Worker {
    pub(crate) config: Config,
    pool: ThreadPool,
    /// One permit per thread. It is fair, so tasks begin in the order that they came.
    pub(crate) turns: Arc<Semaphore>,
    pub(crate) cache: IndexCache,
    pub(crate) metrics: Metrics,
    /// Raised to hand back waiting tasks, finish the begun ones and leave.
    pub(crate) draining: CancellationToken,
}

impl Worker {
    pub(crate) fn new(config: Config) -> Result<Self, ThreadPoolBuildError> {
        let threads = config.threads.get();
        Ok(Self {
            pool: ThreadPoolBuilder::new().num_threads(threads).build()?,
            turns: Arc::new(Semaphore::new(threads)),
            cache: IndexCache::new(config.cache_bytes),
            metrics: Metrics::default(),
            draining: CancellationToken::new(),
            config,
        })
    }

    pub(crate) fn trim_cache(&self) {
        self.metrics.cache_bytes.set(self.cache.trim() as i64);
    }

    /// Runs CPU work on the pool, off the async threads. A panic is the task's fault.
    pub(crate) async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Fault> {
        let (sender, outcome) = oneshot::channel();
        self.pool
            .spawn_fifo(move || _ = sender.send(catch_unwind(AssertUnwindSafe(work))));
        let outcome = outcome.await.map_err(Fault::task)?;
        outcome.map_err(|panic| Fault::Task(format!("the search panicked: {}", words(&*panic))))
    }
}

fn words(panic: &(dyn Any + Send)) -> &str {
    match panic.downcast_ref::<String>() {
        Some(message) => message,
        None => panic.downcast_ref::<&str>().unwrap_or(&"no message"),
    }
}
