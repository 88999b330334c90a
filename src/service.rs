//! What the long-running commands share: a runtime, logs and signals.

use std::io::IsTerminal;
use std::net::SocketAddr;

use clap::{Args, ValueEnum};
use tokio::runtime::{Builder, Runtime};
use tracing_subscriber::EnvFilter;

use crate::args::values;
use crate::failure::{Failure, Outcome};

#[derive(Args)]
pub(crate) struct ServiceArgs {
    /// Serve /metrics, /healthz and /readyz over HTTP here
    #[arg(long, value_name = "HOST:PORT", value_parser = values::address, help_heading = "Monitoring")]
    pub(crate) metrics_listen: Option<SocketAddr>,
    /// How to write logs, which go to standard error
    #[arg(
        long,
        value_name = "FORMAT",
        default_value = "text",
        help_heading = "Monitoring"
    )]
    log_format: LogFormat,
    /// What to log: error, warn, info or debug, or a filter such as kmac_coordinator=debug
    #[arg(
        long,
        value_name = "FILTER",
        default_value = "info",
        help_heading = "Monitoring"
    )]
    log: String,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

impl ServiceArgs {
    /// Runs a service to its end, without waiting for the CPU work that it leaves behind.
    pub(crate) fn run(
        &self,
        threads: Option<usize>,
        service: impl Future<Output = Outcome>,
    ) -> Outcome {
        let filter = EnvFilter::try_new(&self.log)
            .map_err(|error| Failure::Usage(format!("--log: {error}")))?;
        let logs = tracing_subscriber::fmt()
            .with_env_filter(filter)
            .with_writer(std::io::stderr)
            .log_internal_errors(false);
        match self.log_format {
            LogFormat::Text => logs
                .with_ansi(std::io::stderr().is_terminal())
                .with_target(false)
                .init(),
            LogFormat::Json => logs.json().flatten_event(true).init(),
        }
        let runtime = runtime(threads)?;
        let outcome = runtime.block_on(service);
        runtime.shutdown_background();
        outcome
    }
}

pub(crate) fn runtime(threads: Option<usize>) -> Outcome<Runtime> {
    let mut builder = Builder::new_multi_thread();
    threads
        .into_iter()
        .for_each(|threads| _ = builder.worker_threads(threads));
    builder
        .enable_all()
        .build()
        .map_err(|error| Failure::Other(format!("cannot start threads: {error}")))
}

/// Completes on SIGTERM or Ctrl-C. It listens from the moment that it is called.
#[cfg(unix)]
pub(crate) fn stop_signal() -> Outcome<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let listen = |kind| {
        signal(kind).map_err(|error| Failure::Other(format!("cannot listen for signals: {error}")))
    };
    let (mut terminate, mut interrupt) = (
        listen(SignalKind::terminate())?,
        listen(SignalKind::interrupt())?,
    );
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

/// Completes on Ctrl-C.
#[cfg(not(unix))]
pub(crate) fn stop_signal() -> Outcome<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}
