//! `kmac worker`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use bytesize::ByteSize;
use clap::Args;
use kmac_job::failure::{Failure, Outcome};
use kmac_job::request::DEFAULT_ADDRESS;
use kmac_node::heap;
use kmac_worker::{Config, WorkError};

use crate::args::{Flags, ServiceArgs, asks, values};
use crate::runtime::stop_signal;

/// Async threads only move messages, so one of them can serve this many search threads.
const SEARCHERS_PER_ASYNC_THREAD: usize = 32;

/// Run searches for a coordinator. On SIGTERM, finish the running batches and exit
#[derive(Args)]
#[command(after_help = "Example:\n  kmac worker --coordinator http://127.0.0.1:7411 --threads 8")]
pub(crate) struct Worker {
    /// The coordinator's URL. The worker waits for the coordinator, and reconnects after a restart
    #[arg(long, value_name = "URL", default_value = DEFAULT_ADDRESS)]
    coordinator: String,
    /// Batches to search at once [default: one per CPU that the container or machine allows]
    #[arg(long, value_name = "N", value_parser = values::threads)]
    threads: Option<NonZeroUsize>,
    /// The name that `kmac workers` shows [default: HOST:PID]
    #[arg(long)]
    name: Option<String>,
    /// The memory for caching markets and indexes. A market whose values alone need more is refused
    /// [default: 8GiB, or half of what the machine, the container or ulimit allows]
    #[arg(long, value_name = "SIZE")]
    cache_size: Option<ByteSize>,
    /// How long running batches may take to finish after SIGTERM
    #[arg(long, value_name = "SECONDS", value_parser = values::duration)]
    #[arg(default_value = Config::DEFAULT_DRAIN_TIME.as_secs().to_string())]
    drain_time: Duration,
    /// Do not use the CPU's optional vector instructions
    #[arg(long)]
    portable: bool,
    /// The workers' token. Other users can see a command line, so prefer KMAC_WORKER_TOKEN or
    /// --worker-token-file
    #[arg(long, value_name = "TOKEN", help_heading = "Cluster")]
    worker_token: Option<String>,
    /// A file that holds the workers' token
    #[arg(long, value_name = "FILE", help_heading = "Cluster")]
    worker_token_file: Option<PathBuf>,
    #[command(flatten)]
    tls: Flags<Self>,
    #[command(flatten)]
    service: ServiceArgs,
}

asks!(Worker, WORKER);

impl Worker {
    pub(crate) fn run(self) -> Outcome {
        heap::restart_to_fit(None);
        let mut access = self.tls.request.access;
        access.coordinator = Some(self.coordinator);
        access.token = self.worker_token;
        access.token_file = self.worker_token_file;
        let mut config = Config::new(access.connection()?)
            .with_drain_time(self.drain_time)
            .with_portable(self.portable);
        config.cache_bytes = self.cache_size.map_or(config.cache_bytes, |size| size.0);
        config.threads = self.threads.unwrap_or(config.threads);
        config.name = self.name.unwrap_or(config.name);
        config.metrics_listen = self.service.metrics_listen;
        let async_threads = 1 + config.threads.get() / SEARCHERS_PER_ASYNC_THREAD;
        self.service.run(Some(async_threads), async {
            kmac_worker::work(config, stop_signal()?)
                .await
                .map_err(|error| match error {
                    WorkError::Connection(error) => error.into(),
                    _ => Failure::other(error),
                })
        })
    }
}
