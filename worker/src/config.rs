//! How a worker is set up.

use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::time::Duration;

use kmac_node::machine;
use kmac_proto::Connection;

/// How a worker is set up. `Debug` shows no token or key.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The coordinator.
    pub connection: Connection,
    /// The worker's name in the coordinator's list.
    pub name: String,
    /// How many tasks it runs at once.
    pub threads: NonZeroUsize,
    /// The bytes of markets and indexes that it keeps. It turns down a market whose values alone
    /// need more. One that needs more only with its index is kept until the worker is idle.
    pub cache_bytes: u64,
    /// How long begun tasks may take to finish once it is told to stop.
    pub drain_time: Duration,
    /// The HTTP address for metrics and probes.
    pub metrics_listen: Option<SocketAddr>,
    /// Leaves the CPU's optional vector instructions unused.
    pub portable: bool,
}

impl Config {
    /// The default of [`cache_bytes`](Self::cache_bytes), unless that is over half of the memory
    /// that the machine, the container or the process's limits allow.
    pub const DEFAULT_CACHE_BYTES: u64 = 8 << 30;
    /// The default of [`drain_time`](Self::drain_time).
    pub const DEFAULT_DRAIN_TIME: Duration = Duration::from_secs(20);

    /// A worker with a thread for each CPU that it may use, named after its host and process.
    pub fn new(connection: Connection) -> Self {
        let host = std::env::var("HOSTNAME")
            .or_else(|_| std::fs::read_to_string("/etc/hostname"))
            .unwrap_or_else(|_| "worker".into());
        let half_of_memory = machine::memory().map_or(u64::MAX, |bytes| bytes / 2);
        Self {
            connection,
            name: format!("{}:{}", host.trim(), std::process::id()),
            threads: std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            cache_bytes: Self::DEFAULT_CACHE_BYTES.min(half_of_memory),
            drain_time: Self::DEFAULT_DRAIN_TIME,
            metrics_listen: None,
            portable: false,
        }
    }

    kmac_engine::setters! {
        with_name(name: impl Into<String>) => name = name.into();
        with_threads(threads: NonZeroUsize) => threads = threads;
        with_cache_bytes(bytes: u64) => cache_bytes = bytes;
        with_drain_time(drain_time: Duration) => drain_time = drain_time;
        with_metrics_listen(address: SocketAddr) => metrics_listen = Some(address);
        with_portable(portable: bool) => portable = portable;
    }
}
