//! How a coordinator is set up.

use std::fmt;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use kmac_proto::Token;

use crate::team::Team;

/// Where to listen, where to keep state, and whom to admit. `Debug` shows no token or key.
#[non_exhaustive]
pub struct Config {
    /// The gRPC address.
    pub listen: SocketAddr,
    /// The directory that holds all state. It is made if need be.
    pub state_dir: PathBuf,
    /// The HTTP address for metrics and probes.
    pub metrics_listen: Option<SocketAddr>,
    /// The clients' bearer token, then the workers'. The first is the operator's, and sees all.
    pub tokens: Option<(Token, Token)>,
    /// Further clients, who see only their own jobs and markets. They need `tokens` to be set.
    pub teams: Vec<Team>,
    /// The PEM certificate and key to serve TLS with.
    pub identity: Option<(Vec<u8>, Vec<u8>)>,
    /// The PEM certificate of the authority that must have signed every peer's certificate.
    pub client_ca: Option<Vec<u8>>,
    /// Permits listening beyond loopback with neither tokens nor mutual TLS.
    pub allow_unauthenticated: bool,
    /// The limits on memory, disk and queued work.
    pub limits: Limits,
}

impl Config {
    /// Plain gRPC with no credentials and the default limits.
    pub fn new(listen: SocketAddr, state_dir: PathBuf) -> Self {
        Self {
            listen,
            state_dir,
            metrics_listen: None,
            tokens: None,
            teams: Vec::new(),
            identity: None,
            client_ca: None,
            allow_unauthenticated: false,
            limits: Limits::default(),
        }
    }

    kmac_engine::setters! {
        with_metrics_listen(address: SocketAddr) => metrics_listen = Some(address);
        with_tokens(client: Token, worker: Token) => tokens = Some((client, worker));
        with_identity(certificate: Vec<u8>, key: Vec<u8>) => identity = Some((certificate, key));
        with_client_ca(certificate: Vec<u8>) => client_ca = Some(certificate);
        with_allow_unauthenticated(allow: bool) => allow_unauthenticated = allow;
        with_limits(limits: Limits) => limits = limits;
    }

    /// Adds to [`teams`](Self::teams).
    #[must_use]
    pub fn with_team(mut self, team: Team) -> Self {
        self.teams.push(team);
        self
    }
}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config")
            .field("listen", &self.listen)
            .field("state_dir", &self.state_dir)
            .field("metrics_listen", &self.metrics_listen)
            .field("tokens", &self.tokens)
            .field("identity", &self.identity.as_ref().map(|_| ..))
            .field("client_ca", &self.client_ca.as_ref().map(|_| ..))
            .field("allow_unauthenticated", &self.allow_unauthenticated)
            .field("limits", &self.limits)
            .field("teams", &self.teams)
            .finish()
    }
}

/// The coordinator's limits. A request that would exceed one fails at once with
/// `RESOURCE_EXHAUSTED`, except where a field says otherwise.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The bytes of memory that all work must fit. The default is most of what the machine, the
    /// container or the process's limits allow. Outside Linux there is no default.
    pub memory_bytes: Option<u64>,
    /// Jobs that have not ended.
    pub active_jobs: usize,
    /// The candidates of those jobs together, which are in memory.
    pub active_candidates: usize,
    /// The bytes of all uploads under way together, and so of one market, at about 8 bytes a value.
    /// `memory_bytes` may limit an upload further.
    pub upload_bytes: u64,
    /// The bytes of one job's influence sets. A job that runs by rounds does not fail at this
    /// limit, but stores no more answers for a restart.
    pub result_bytes: u64,
    /// The bytes that one exact search may use. A goal's larger memory limit is lowered to this.
    pub exact_bytes: u64,
    /// How long one exact search may run. It then gives the best lineup so far.
    pub exact_time: Duration,
    /// The bytes of the state directory. An upload or a job that would pass them fails.
    pub state_bytes: u64,
    /// The bytes of idle markets kept in memory. The least recently used are evicted first.
    pub cache_bytes: u64,
    /// Watches, set streams and downloads that are open.
    pub streams: usize,
    /// How many ended jobs are kept for each team. The oldest are deleted first.
    pub retained_jobs: usize,
    /// How long an ended job, or an unused market without jobs, is kept. Only time during which a
    /// coordinator runs counts.
    pub retention: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            memory_bytes: None,
            active_jobs: 1000,
            active_candidates: 20_000_000,
            upload_bytes: 4 << 30,
            result_bytes: 4 << 30,
            exact_bytes: 4 << 30,
            exact_time: Duration::from_secs(3600),
            state_bytes: 100 << 30,
            cache_bytes: 2 << 30,
            streams: 4096,
            retained_jobs: 10_000,
            retention: Duration::from_secs(7 * 24 * 3600),
        }
    }
}

impl Limits {
    kmac_engine::setters! {
        with_memory_bytes(bytes: u64) => memory_bytes = Some(bytes);
        with_active_jobs(jobs: usize) => active_jobs = jobs;
        with_active_candidates(candidates: usize) => active_candidates = candidates;
        with_upload_bytes(bytes: u64) => upload_bytes = bytes;
        with_result_bytes(bytes: u64) => result_bytes = bytes;
        with_exact_bytes(bytes: u64) => exact_bytes = bytes;
        with_exact_time(time: Duration) => exact_time = time;
        with_state_bytes(bytes: u64) => state_bytes = bytes;
        with_cache_bytes(bytes: u64) => cache_bytes = bytes;
        with_streams(streams: usize) => streams = streams;
        with_retained_jobs(jobs: usize) => retained_jobs = jobs;
        with_retention(retention: Duration) => retention = retention;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn debug_shows_no_secret() {
        let token = |secret| Token::new(secret).unwrap();
        let config = Config::new(([127, 0, 0, 1], 0).into(), "state".into())
            .with_tokens(token("the-clients-secret"), token("the-workers-secret"))
            .with_identity(vec![1], vec![2]);
        let shown = format!("{config:?}");
        assert!(shown.contains("tokens: Some((Token(…), Token(…))), identity: Some(..),"));
        assert!(!shown.contains("secret"));
    }
}
