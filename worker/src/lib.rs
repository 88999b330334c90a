//! The kmac worker. It dials a coordinator, keeps replicas of the markets that it is asked about, and searches batches.

mod config;
mod metrics;
mod replicas;
mod session;
mod task;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use kmac_node::IndexCache;
use kmac_node::monitor;
use kmac_proto::ConnectError;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tonic::Code;

pub use self::config::Config;
use self::metrics::Metrics;

/// The pause between attempts to connect doubles from the first to the last.
const BACKOFF: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(3)];

/// Why a worker gave up. A coordinator that is merely away is no reason.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum WorkError {
    #[error(transparent)]
    Connection(ConnectError),
    #[error("the coordinator refused this worker: {0}")]
    Refused(String),
    #[error("cannot start threads: {0}")]
    Threads(String),
    #[error("cannot listen on {address}: {reason}")]
    Listen {
        address: SocketAddr,
        reason: std::io::Error,
    },
}

/// What outlives a connection.
struct Worker {
    config: Config,
    pool: rayon::ThreadPool,
    /// One permit per thread. It is fair, so tasks begin in the order that they came.
    turns: Arc<Semaphore>,
    cache: IndexCache,
    metrics: Metrics,
    /// Raised to hand back waiting tasks, finish the begun ones and leave.
    draining: CancellationToken,
}

/// Works, rejoining the coordinator whenever it is lost, until `shutdown` completes and the drain is over.
pub async fn work(config: Config, shutdown: impl Future<Output = ()>) -> Result<(), WorkError> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(config.threads.get())
        .build()
        .map_err(|error| WorkError::Threads(error.to_string()))?;
    let (turns, cache) = (
        Arc::new(Semaphore::new(config.threads.get())),
        IndexCache::new(config.cache_bytes),
    );
    let worker = Arc::new(Worker {
        config,
        pool,
        turns,
        cache,
        metrics: Metrics::default(),
        draining: CancellationToken::new(),
    });
    let drain = async {
        shutdown.await;
        worker.draining.cancel();
        worker.metrics.ready.set(0);
        tracing::info!("draining");
        // The coordinator charges nothing for the tasks that a draining worker leaves behind.
        tokio::time::sleep(worker.config.drain_time).await;
    };
    tokio::select! {
        outcome = worker.stay_connected() => outcome,
        outcome = worker.monitor() => outcome,
        () = drain => Ok(()),
    }
}

impl Worker {
    async fn stay_connected(self: &Arc<Self>) -> Result<(), WorkError> {
        let (mut pause, mut last_reason) = (BACKOFF[0], String::new());
        // Each attempt opens a new channel, and so resolves the name again.
        while let Some(opened) = self
            .draining
            .run_until_cancelled(self.config.connection.open())
            .await
        {
            let began = Instant::now();
            let reason = match opened {
                Ok(channel) => match session::run(self, channel).await {
                    Ok(()) => break,
                    Err(status)
                        if matches!(
                            status.code(),
                            Code::Unauthenticated | Code::PermissionDenied
                        ) =>
                    {
                        return Err(WorkError::Refused(status.message().to_owned()));
                    }
                    Err(status) => kmac_proto::describe(&status),
                },
                Err(error @ ConnectError::Unreachable { .. }) => error.to_string(),
                Err(error) => return Err(WorkError::Connection(error)),
            };
            let was_ready = self.metrics.ready.set(0) == 1;
            if was_ready || reason != last_reason {
                tracing::warn!(reason, "no coordinator; retrying");
            }
            (pause, last_reason) = (
                if began.elapsed() > BACKOFF[1] {
                    BACKOFF[0]
                } else {
                    (2 * pause).min(BACKOFF[1])
                },
                reason,
            );
            // Jitter keeps a thousand workers from dialling a restarted coordinator in step.
            self.draining
                .run_until_cancelled(tokio::time::sleep(
                    pause.mul_f64(rand::random_range(0.5..1.0)),
                ))
                .await;
        }
        Ok(())
    }

    async fn monitor(&self) -> Result<(), WorkError> {
        let Some(address) = self.config.metrics_listen else {
            return std::future::pending().await;
        };
        let ready = self.metrics.ready.clone();
        let serve = async {
            let listener = TcpListener::bind(address).await?;
            tracing::info!(metrics_address = %listener.local_addr()?, "listening");
            monitor::serve(listener, self.metrics.registry(), move || ready.get() == 1).await
        };
        serve
            .await
            .map_err(|reason| WorkError::Listen { address, reason })
    }

    /// Runs CPU work on the pool, off the async threads. A panic becomes its message.
    async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, String> {
        let (sender, outcome) = tokio::sync::oneshot::channel();
        self.pool.spawn_fifo(move || {
            _ = sender.send(std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)))
        });
        outcome
            .await
            .map_err(|error| error.to_string())?
            .map_err(|panic| {
                let message = panic
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(panic.downcast_ref::<&str>().copied());
                format!("the search panicked: {}", message.unwrap_or("no message"))
            })
    }
}
