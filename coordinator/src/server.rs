//! Listens, puts the parts together, and serves.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use kmac_node::listener::Listener;
use kmac_node::{grpc, machine, monitor};
use kmac_proto::root_cause;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tonic::Status;
use tonic::transport::{Certificate, Identity, Server, ServerTlsConfig};

use crate::accounts::Accounts;
use crate::admission::Admission;
use crate::cluster::Cluster;
use crate::config::{Config, Limits};
use crate::intake::Intake;
use crate::jobs::{Crashes, ExactLimits, Registry, Router, Runner, Selector, Submitter};
use crate::markets::Markets;
use crate::memory::Memory;
use crate::metrics::Metrics;
use crate::retention;
use crate::service::{self, Service};
use crate::store::Store;

/// A peer that answers no ping for this long is dropped, with all its streams.
const KEEPALIVE: Duration = Duration::from_secs(20);
/// The HTTP/2 window: how many unread bytes one connection may have. Each call may use a megabyte
/// of it, so several calls can wait for memory without blocking the others.
const CONNECTION_WINDOW: u32 = 8 << 20;
/// The file descriptors kept for the store, the runtime and the metrics port.
const OWN_FILES: u64 = 32;
/// The remaining descriptors divided by this are kept for market files. Connections get the rest.
const MARKET_FILE_PARTS: u64 = 4;
/// By default, the allowed memory divided by this is left for freed memory that the allocator has
/// not yet returned.
const ALLOCATOR_PARTS: u64 = 8;
/// The gauges that nothing else keeps up to date are set this often.
const GAUGE_INTERVAL: Duration = Duration::from_millis(250);

/// Why a coordinator did not start, or stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum ServeError {
    #[error(
        "{0} is beyond loopback and no credentials are set; \
         set the tokens or --tls-client-ca, or pass --allow-unauthenticated"
    )]
    Unprotected(SocketAddr),
    #[error("clients and workers must have different tokens")]
    SameToken,
    #[error("cannot set up TLS: {0}")]
    Tls(String),
    #[error("cannot use the state directory {}: {reason}", dir.display())]
    State { dir: PathBuf, reason: String },
    #[error("cannot listen on {address}: {reason}")]
    Listen { address: SocketAddr, reason: String },
    #[error("{0}")]
    Team(String),
}

/// Serves until `shutdown` completes. Everything acknowledged is on disk, so stopping needs no
/// drain.
///
/// Jobs run as tasks of the current runtime, and hold the state directory until it is dropped.
pub async fn serve(config: Config, shutdown: impl Future<Output = ()>) -> Result<(), ServeError> {
    let stop = CancellationToken::new();
    let mut serving = boxed(config, stop.clone());
    tokio::select! {
        outcome = &mut serving => return outcome,
        () = shutdown => stop.cancel(),
    }
    serving.await
}

/// A future is compiled in the crate that polls or boxes it. Boxing it here keeps the whole network
/// stack from being compiled again in each calling crate.
#[inline(never)]
fn boxed(
    config: Config,
    stop: CancellationToken,
) -> Pin<Box<dyn Future<Output = Result<(), ServeError>> + Send>> {
    Box::pin(serve_until(config, stop))
}

async fn serve_until(config: Config, stop: CancellationToken) -> Result<(), ServeError> {
    let server = server(&config)?;
    let memory_bytes = memory_bytes(config.limits.memory_bytes);
    let memory = Arc::new(Memory::new(memory_bytes.unwrap_or(u64::MAX)));
    let accounts = Arc::new(Accounts::new(&config, &memory).map_err(ServeError::Team)?);
    let bad_state = |reason: String| ServeError::State {
        dir: config.state_dir.clone(),
        reason,
    };
    let store = Store::open(&config.state_dir).map_err(|error| bad_state(error.to_string()))?;
    let (listener, address) = bind(config.listen).await?;
    let metrics = Metrics::default();
    let monitor = match config.metrics_listen {
        Some(address) => Some(bind(address).await?),
        None => None,
    };
    let service = start(
        Arc::new(store),
        &config.limits,
        &accounts,
        &memory,
        &metrics,
    )
    .await
    .map_err(|status| bad_state(status.message().to_owned()))?;

    let worker_token = config.tokens.map(|(_, worker)| worker);
    let routes = service::routes(service.clone(), accounts.clone(), worker_token).await;
    let intake = Intake::new(routes, memory, metrics.limited_requests.clone());
    let connections = most_connections();
    let listener = Listener::new(listener, connections);
    let is_stuck = listener.is_stuck();
    let handler: grpc::Handler = Arc::new(move |request| Box::pin(intake.clone().call(request)));
    let grpc = grpc::serve(server, listener, handler);
    let metrics_address = monitor.as_ref().map(|(_, address)| address.to_string());
    let tls = config.identity.is_some();
    tracing::info!(%address, metrics_address, tls, memory_bytes, connections, "listening");
    retention::name_unlisted_teams(&service.store, &accounts).await;
    let store = service.store.clone();
    let obstacle = move || {
        let stuck = is_stuck
            .load(Ordering::Relaxed)
            .then_some("it can take no more connections");
        stuck.or(store.is_full().then_some("its disk is full"))
    };
    let monitor = async {
        let Some((listener, address)) = monitor else {
            return std::future::pending().await;
        };
        monitor::serve(listener, metrics.registry(), Arc::new(obstacle))
            .await
            .map_err(|error| ServeError::Listen {
                address,
                reason: error.to_string(),
            })
    };
    let sweep = retention::sweep(&service.store, &service.markets, &accounts, &metrics);
    // tonic's graceful shutdown would wait for ever on the workers' streams.
    let outcome = tokio::select! {
        outcome = grpc => outcome.map_err(|error| ServeError::Listen {
            address,
            reason: root_cause(&error),
        }),
        outcome = monitor => outcome,
        () = service.cluster.keep_time() => Ok(()),
        () = keep_gauges(&service) => Ok(()),
        () = sweep => Ok(()),
        () = stop.cancelled() => Ok(()),
    };
    _ = service.store.call(|store| store.stop_runs(false)).await;
    outcome
}

/// The memory that work must fit. If nothing is `asked`, or more than `machine::memory` allows, it
/// is the allowed memory less the allocator's part.
fn memory_bytes(asked: Option<u64>) -> Option<u64> {
    let Some(all) = machine::memory() else {
        return asked;
    };
    match asked {
        Some(asked) if asked <= all => return Some(asked),
        Some(_) => tracing::warn!(
            allowed_bytes = all,
            "--max-memory is more than the machine, the container or ulimit allows, and is lowered"
        ),
        None => {}
    }
    Some(all - all / ALLOCATOR_PARTS)
}

fn most_connections() -> usize {
    let files = machine::open_files()
        .unwrap_or(u64::MAX)
        .saturating_sub(OWN_FILES);
    usize::try_from(files - files / MARKET_FILE_PARTS).unwrap_or(usize::MAX)
}

async fn keep_gauges(service: &Service) {
    loop {
        let metrics = &service.metrics;
        metrics
            .waiting_jobs
            .set(service.jobs.count_waiting() as i64);
        metrics
            .reserved_memory_bytes
            .set(service.memory.reserved() as i64);
        tokio::time::sleep(GAUGE_INTERVAL).await;
    }
}

/// Builds each part from those before it, and resumes the stored jobs.
async fn start(
    store: Arc<Store>,
    limits: &Limits,
    accounts: &Arc<Accounts>,
    memory: &Arc<Memory>,
    metrics: &Metrics,
) -> Result<Service, Status> {
    let admission = Arc::new(Admission::new(limits.clone()));
    let cluster = Arc::new(Cluster::new(metrics.clone()));
    let markets = Arc::new(Markets::new(
        store.clone(),
        cluster.clone(),
        limits.cache_bytes,
        memory.markets.clone(),
    ));
    let jobs = Arc::new(Registry::new(store.clone()));
    let runner = Arc::new(Runner {
        store: store.clone(),
        registry: jobs.clone(),
        cluster: cluster.clone(),
        accounts: accounts.clone(),
        memory: memory.clone(),
        result_bytes: limits.result_bytes,
        router: Router {
            fallback_turn: Default::default(),
            selector: Selector {
                store: store.clone(),
                markets: markets.clone(),
                exact: ExactLimits {
                    bytes: limits.exact_bytes,
                    time: limits.exact_time,
                },
                crashes: Crashes::new(store.clone()),
            },
        },
        metrics: metrics.clone(),
    });
    runner.resume().await?;
    let submitter = Arc::new(Submitter {
        store: store.clone(),
        admission: admission.clone(),
        markets: markets.clone(),
        registry: jobs.clone(),
        runner,
    });
    Ok(Service {
        store,
        admission,
        memory: memory.clone(),
        cluster,
        markets,
        jobs,
        submitter,
        metrics: metrics.clone(),
    })
}

fn server(config: &Config) -> Result<Server, ServeError> {
    let exposed = !config.listen.ip().to_canonical().is_loopback();
    match &config.tokens {
        Some((client, worker)) if client == worker => return Err(ServeError::SameToken),
        Some(_) if exposed && config.identity.is_none() => {
            tracing::warn!("without TLS, tokens and data cross the network in the clear")
        }
        None if exposed && config.client_ca.is_none() && !config.allow_unauthenticated => {
            return Err(ServeError::Unprotected(config.listen));
        }
        _ => {}
    }
    let server = Server::builder()
        .max_frame_size(kmac_proto::FRAME_BYTES)
        .initial_connection_window_size(CONNECTION_WINDOW)
        .http2_keepalive_interval(Some(KEEPALIVE))
        .http2_keepalive_timeout(Some(KEEPALIVE));
    let Some((certificate, key)) = &config.identity else {
        return if config.client_ca.is_none() {
            Ok(server)
        } else {
            Err(ServeError::Tls(
                "mutual TLS needs a certificate and key of our own".into(),
            ))
        };
    };
    let mut tls = ServerTlsConfig::new()
        .identity(Identity::from_pem(certificate, key))
        .timeout(KEEPALIVE);
    if let Some(authority) = &config.client_ca {
        tls = tls.client_ca_root(Certificate::from_pem(authority));
    }
    server
        .tls_config(tls)
        .map_err(|error| ServeError::Tls(root_cause(&error)))
}

async fn bind(address: SocketAddr) -> Result<(TcpListener, SocketAddr), ServeError> {
    let bound = TcpListener::bind(address)
        .await
        .and_then(|listener| listener.local_addr().map(|actual| (listener, actual)));
    bound.map_err(|error| ServeError::Listen {
        address,
        reason: error.to_string(),
    })
}
