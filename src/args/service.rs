//! The logs and metrics of the long-running commands.

use std::io::IsTerminal;
use std::net::SocketAddr;

use clap::{Args, ValueEnum};
use kmac_job::failure::{Failure, Outcome};
use tracing_subscriber::EnvFilter;

use super::values;
use crate::runtime;

#[derive(Args)]
pub(crate) struct ServiceArgs {
    /// Serve /metrics, /healthz and /readyz over HTTP here
    #[arg(long, value_name = "HOST:PORT", value_parser = values::address)]
    #[arg(help_heading = "Monitoring")]
    pub(crate) metrics_listen: Option<SocketAddr>,
    /// How to write logs, which go to standard error
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    #[arg(help_heading = "Monitoring")]
    log_format: LogFormat,
    /// What to log: error, warn, info or debug, or a filter such as kmac_coordinator=debug
    #[arg(long, value_name = "FILTER", default_value = "info")]
    #[arg(help_heading = "Monitoring")]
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
        self.start_logging()?;
        kmac_node::heap::keep_releasing();
        let runtime = runtime::start(threads)?;
        let outcome = runtime.block_on(service);
        runtime.shutdown_background();
        outcome
    }

    fn start_logging(&self) -> Outcome {
        let filter = EnvFilter::try_new(&self.log)
            .map_err(|error| Failure::Usage(format!("--log: {error}")))?;
        let logs = tracing_subscriber::fmt()
            .with_env_filter(filter)
            .with_writer(std::io::stderr)
            .log_internal_errors(false);
        match self.log_format {
            LogFormat::Text => {
                let colours = std::io::stderr().is_terminal();
                logs.with_ansi(colours).with_target(false).init();
            }
            LogFormat::Json => logs.json().flatten_event(true).init(),
        }
        Ok(())
    }
}
