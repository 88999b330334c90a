//! How a coordinator is set up.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use kmac_proto::Token;

/// Where to listen, where to keep state, and whom to admit.
#[non_exhaustive]
pub struct Config {
    /// The gRPC address.
    pub listen: SocketAddr,
    /// The directory that holds all state. It is made if need be.
    pub state_dir: PathBuf,
    /// The HTTP address for metrics and probes.
    pub metrics_listen: Option<SocketAddr>,
    /// The clients' bearer token, then the workers'.
    pub tokens: Option<(Token, Token)>,
    /// The PEM certificate and key to serve TLS with.
    pub identity: Option<(Vec<u8>, Vec<u8>)>,
    /// The PEM certificate of the authority that must have signed every peer's certificate.
    pub client_ca: Option<Vec<u8>>,
    /// Permits listening beyond loopback with neither tokens nor mutual TLS.
    pub allow_unauthenticated: bool,
    /// The bounds on what it holds.
    pub limits: Limits,
}

impl Config {
    /// Plain gRPC with no credentials and the default limits.
    pub fn new(listen: SocketAddr, state_dir: PathBuf) -> Self {
        let limits = Limits::default();
        Self {
            listen,
            state_dir,
            metrics_listen: None,
            tokens: None,
            identity: None,
            client_ca: None,
            allow_unauthenticated: false,
            limits,
        }
    }
}

/// Past one of these, a request fails at once with `RESOURCE_EXHAUSTED`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Jobs that have not ended.
    pub active_jobs: usize,
    /// The candidates of those jobs together, which are in memory.
    pub active_candidates: usize,
    /// The bytes of all uploads under way together, and so of one market.
    pub upload_bytes: u64,
    /// The bytes of one job's influence sets.
    pub result_bytes: u64,
    /// The bytes of the state directory, past which no upload or job is accepted.
    pub state_bytes: u64,
    /// The bytes of idle markets kept in memory.
    pub cache_bytes: u64,
    /// Watches, set streams and downloads that are open.
    pub streams: usize,
    /// Ended jobs kept. The oldest go first.
    pub retained_jobs: usize,
    /// How long an ended job, or a market without jobs, is kept.
    pub retention: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            active_jobs: 1000,
            active_candidates: 20_000_000,
            upload_bytes: 4 << 30,
            result_bytes: 4 << 30,
            state_bytes: 100 << 30,
            cache_bytes: 2 << 30,
            streams: 4096,
            retained_jobs: 10_000,
            retention: Duration::from_secs(7 * 24 * 3600),
        }
    }
}
