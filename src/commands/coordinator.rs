//! `kmac coordinator`.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use bytesize::ByteSize;
use clap::Args;
use humantime::format_duration;
use kmac_coordinator::{Config, Limits, ServeError};
use kmac_job::failure::{Failure, Outcome};
use kmac_job::request::{DEFAULT_ADDRESS, read_file, token};
use kmac_node::{heap, machine};

use crate::args::{ServiceArgs, read_teams, values};
use crate::runtime::stop_signal;

/// Run the job service that workers and clients connect to
#[derive(Args)]
#[command(
    after_help = "Example:\n  kmac coordinator --listen 127.0.0.1:7411 --state-dir kmac-state"
)]
pub(crate) struct Coordinator {
    /// The gRPC address
    #[arg(long, value_name = "HOST:PORT", default_value = DEFAULT_ADDRESS)]
    #[arg(value_parser = values::address)]
    listen: SocketAddr,
    /// Where markets and jobs are kept
    #[arg(long, value_name = "DIR", default_value = "kmac-state")]
    state_dir: PathBuf,
    #[command(flatten)]
    service: ServiceArgs,
    #[command(flatten)]
    access: AccessArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Access")]
struct AccessArgs {
    /// The token that clients must send. Other users can see a command line, so prefer
    /// KMAC_CLIENT_TOKEN or --client-token-file
    #[arg(long, value_name = "TOKEN")]
    client_token: Option<String>,
    /// A file that holds the clients' token
    #[arg(long, value_name = "FILE")]
    client_token_file: Option<PathBuf>,
    /// A TOML file of teams, each with its own token, jobs, markets and quotas. The client token
    /// then belongs to the operator, who sees everything
    #[arg(long, value_name = "FILE")]
    teams: Option<PathBuf>,
    /// The token that workers must send. Prefer KMAC_WORKER_TOKEN or --worker-token-file
    #[arg(long, value_name = "TOKEN")]
    worker_token: Option<String>,
    /// A file that holds the workers' token
    #[arg(long, value_name = "FILE")]
    worker_token_file: Option<PathBuf>,
    /// Serve TLS with this PEM certificate
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The PEM key of that certificate
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Admit only peers whose certificate this PEM authority has signed
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_client_ca: Option<PathBuf>,
    /// Allow listening on a non-loopback address without tokens or mutual TLS
    #[arg(long)]
    allow_unauthenticated: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
struct LimitArgs {
    /// The most memory for all of the coordinator's work [default: 7/8 of what the machine, the
    /// container or ulimit allows]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes)]
    max_memory: Option<u64>,
    /// The most jobs that may be queued or running
    #[arg(long, value_name = "N", default_value_t = Limits::default().active_jobs)]
    max_active_jobs: usize,
    /// The most candidates in all queued and running jobs together
    #[arg(long, value_name = "N", default_value_t = Limits::default().active_candidates)]
    max_active_candidates: usize,
    /// The largest total size of the uploads in progress, which also limits one market
    #[arg(long, value_name = "SIZE", default_value_t = ByteSize(Limits::default().upload_bytes))]
    max_upload_size: ByteSize,
    /// The largest size of one job's influence sets
    #[arg(long, value_name = "SIZE", default_value_t = ByteSize(Limits::default().result_bytes))]
    max_result_size: ByteSize,
    /// The most memory for one exact search. A job that asks for more gets this much
    #[arg(long, value_name = "SIZE", default_value_t = ByteSize(Limits::default().exact_bytes))]
    max_exact_memory: ByteSize,
    /// The longest time for one exact search, which then gives the best lineup so far
    #[arg(long, value_name = "SPAN", value_parser = values::duration)]
    #[arg(default_value = format_duration(Limits::default().exact_time).to_string())]
    max_exact_time: Duration,
    /// The largest size of the state directory. An upload or a job that would exceed it fails
    #[arg(long, value_name = "SIZE", default_value_t = ByteSize(Limits::default().state_bytes))]
    max_state_size: ByteSize,
    /// The most watches, set streams and downloads that may be open at once
    #[arg(long, value_name = "N", default_value_t = Limits::default().streams)]
    max_streams: usize,
    /// The memory for caching idle markets
    #[arg(long, value_name = "SIZE", default_value_t = ByteSize(Limits::default().cache_bytes))]
    cache_size: ByteSize,
    /// The most ended jobs to keep for each team. The oldest are deleted first
    #[arg(long, value_name = "N", default_value_t = Limits::default().retained_jobs)]
    max_retained_jobs: usize,
    /// How long an ended job, or an unused market without jobs, is kept
    #[arg(long, value_name = "SPAN", value_parser = values::duration)]
    #[arg(default_value = format_duration(Limits::default().retention).to_string())]
    retention: Duration,
}

impl LimitArgs {
    fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.memory_bytes = self.max_memory;
        limits
            .with_exact_time(self.max_exact_time)
            .with_active_jobs(self.max_active_jobs)
            .with_active_candidates(self.max_active_candidates)
            .with_upload_bytes(self.max_upload_size.0)
            .with_result_bytes(self.max_result_size.0)
            .with_exact_bytes(self.max_exact_memory.0)
            .with_state_bytes(self.max_state_size.0)
            .with_cache_bytes(self.cache_size.0)
            .with_streams(self.max_streams)
            .with_retained_jobs(self.max_retained_jobs)
            .with_retention(self.retention)
    }
}

impl Coordinator {
    pub(crate) fn run(self) -> Outcome {
        heap::restart_to_fit(self.limits.max_memory);
        let Self {
            listen,
            state_dir,
            service,
            access,
            limits,
        } = self;
        let mut config = Config::new(listen, state_dir);
        let client = token(
            access.client_token.as_deref(),
            access.client_token_file.as_deref(),
        )?;
        let worker = token(
            access.worker_token.as_deref(),
            access.worker_token_file.as_deref(),
        )?;
        if client.is_some() != worker.is_some() {
            return Err(Failure::usage(
                "set both the client token and the worker token: \
                 either door alone would let anyone in",
            ));
        }
        config.tokens = client.zip(worker);
        if let Some(path) = &access.teams {
            config.teams = read_teams(path)?;
        }
        config.identity =
            read_file(access.tls_cert.as_deref())?.zip(read_file(access.tls_key.as_deref())?);
        config.client_ca = read_file(access.tls_client_ca.as_deref())?;
        config.allow_unauthenticated = access.allow_unauthenticated;
        config.metrics_listen = service.metrics_listen;
        config.limits = limits.limits();
        machine::allow_more_open_files();
        service.run(None, async {
            kmac_coordinator::serve(config, stop_signal()?)
                .await
                .map_err(|error| match error {
                    ServeError::State { .. } | ServeError::Listen { .. } => Failure::other(error),
                    _ => Failure::usage(error),
                })
        })
    }
}
