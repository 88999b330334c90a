//! A worker from its start to its drain, through any number of connections.

use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use kmac_node::monitor;
use kmac_proto::{ConnectError, describe};
use tokio::net::TcpListener;
use tokio::time::sleep;
use tonic::Code;

use crate::config::Config;
use crate::session;
use crate::worker::Worker;

/// The first pause between attempts to connect. It is short, so that a quick restart costs little,
/// and it doubles with each failure.
const SHORTEST_PAUSE: Duration = Duration::from_millis(100);
/// The limit on the pause, so that the end of a long outage is noticed soon.
const LONGEST_PAUSE: Duration = Duration::from_secs(3);

/// Why a worker gave up. An unreachable coordinator is not an error, since the worker keeps
/// retrying.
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

/// Works, rejoining the coordinator whenever it is lost, until `shutdown` completes and the drain
/// is over.
pub async fn work(config: Config, shutdown: impl Future<Output = ()>) -> Result<(), WorkError> {
    let worker = Worker::new(config).map_err(|error| WorkError::Threads(error.to_string()))?;
    let worker = Arc::new(worker);
    let drain = async {
        shutdown.await;
        worker.draining.cancel();
        worker.metrics.ready.set(0);
        tracing::info!("draining");
        // Tasks that are still running after this are abandoned. The coordinator does not count
        // them as failures, since the worker was draining.
        sleep(worker.config.drain_time).await;
    };
    tokio::select! {
        outcome = serve(&worker) => outcome,
        () = drain => Ok(()),
    }
}

/// A future is compiled in the crate that polls or boxes it. Boxing it here keeps the whole network
/// stack from being compiled again in each calling crate.
#[inline(never)]
fn serve(worker: &Arc<Worker>) -> Pin<Box<dyn Future<Output = Result<(), WorkError>> + Send + '_>> {
    Box::pin(async move {
        tokio::select! {
            outcome = stay_connected(worker) => outcome,
            outcome = serve_metrics(worker) => outcome,
            () = worker.rest() => Ok(()),
        }
    })
}

async fn stay_connected(worker: &Arc<Worker>) -> Result<(), WorkError> {
    let connection = &worker.config.connection;
    let mut pause = SHORTEST_PAUSE;
    let mut last_reason = String::new();
    // Each attempt opens a new channel, and so resolves the name again.
    while let Some(opened) = worker.draining.run_until_cancelled(connection.open()).await {
        let began = Instant::now();
        let reason = match opened {
            Ok(channel) => {
                let Err(status) = session::run(worker, channel).await else {
                    break;
                };
                if let Code::Unauthenticated | Code::PermissionDenied = status.code() {
                    return Err(WorkError::Refused(status.message().to_owned()));
                }
                describe(&status)
            }
            Err(error @ ConnectError::Unreachable { .. }) => error.to_string(),
            Err(error) => return Err(WorkError::Connection(error)),
        };
        let was_ready = worker.metrics.ready.set(0) == 1;
        if was_ready || reason != last_reason {
            tracing::warn!(reason, "no coordinator; retrying");
        }
        last_reason = reason;
        pause = if began.elapsed() > LONGEST_PAUSE {
            SHORTEST_PAUSE
        } else {
            (2 * pause).min(LONGEST_PAUSE)
        };
        // Jitter keeps a thousand workers from dialling a restarted coordinator in step.
        let jittered = pause.mul_f64(rand::random_range(0.5..1.0));
        worker.draining.run_until_cancelled(sleep(jittered)).await;
    }
    Ok(())
}

async fn serve_metrics(worker: &Worker) -> Result<(), WorkError> {
    let Some(address) = worker.config.metrics_listen else {
        return std::future::pending().await;
    };
    let ready = worker.metrics.ready.clone();
    let serve = async {
        let listener = TcpListener::bind(address).await?;
        tracing::info!(metrics_address = %listener.local_addr()?, "listening");
        let obstacle =
            move || (ready.get() != 1).then_some("it is draining, or has no coordinator");
        monitor::serve(listener, worker.metrics.registry(), Arc::new(obstacle)).await
    };
    serve
        .await
        .map_err(|reason| WorkError::Listen { address, reason })
}
