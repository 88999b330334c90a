//! Listens, puts the parts together, and serves.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use kmac_node::monitor;
use kmac_proto::root_cause;
use tokio::net::TcpListener;
use tonic::codegen::http;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Certificate, Identity, Server, ServerTlsConfig};
use tonic::{Code, Status};

use crate::admission::Admission;
use crate::cluster::Cluster;
use crate::config::{Config, Limits};
use crate::cpu::Cpu;
use crate::jobs::{Registry, Runner, Selector, Submitter};
use crate::markets::Markets;
use crate::metrics::Metrics;
use crate::retention;
use crate::service::{self, Service};
use crate::store::Store;

/// A peer that answers no ping for this long is dropped, with all its streams.
const KEEPALIVE: Duration = Duration::from_secs(20);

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
}

/// Serves until `shutdown` completes. Everything acknowledged is on disk, so stopping needs no
/// drain.
///
/// Jobs run as tasks of the current runtime, and hold the state directory until it is dropped.
pub async fn serve(config: Config, shutdown: impl Future<Output = ()>) -> Result<(), ServeError> {
    let server = server(&config)?;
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
    let service = start(Arc::new(store), &config.limits, &metrics)
        .await
        .map_err(|status| bad_state(status.message().to_owned()))?;

    let routes = service::routes(service.clone(), config.tokens.clone(), &metrics).await;
    let incoming = TcpIncoming::from(listener).with_nodelay(Some(true));
    let grpc = server
        .layer(tower::util::MapResponseLayer::new(name_size_limit))
        .add_routes(routes)
        .serve_with_incoming(incoming);
    let metrics_address = monitor.as_ref().map(|(_, address)| address.to_string());
    tracing::info!(%address, metrics_address, tls = config.identity.is_some(), "listening");
    let monitor = async {
        let Some((listener, address)) = monitor else {
            return std::future::pending().await;
        };
        monitor::serve(listener, metrics.registry(), || true)
            .await
            .map_err(|error| ServeError::Listen {
                address,
                reason: error.to_string(),
            })
    };
    let sweep = retention::sweep(&service.store, &service.markets, &config.limits, &metrics);
    // tonic's graceful shutdown would wait for ever on the workers' streams.
    tokio::select! {
        outcome = grpc => outcome.map_err(|error| ServeError::Listen {
            address,
            reason: root_cause(&error),
        }),
        outcome = monitor => outcome,
        () = service.cluster.keep_time() => Ok(()),
        () = sweep => Ok(()),
        () = shutdown => Ok(()),
    }
}

/// Builds each part from those before it, and resumes the stored jobs.
async fn start(store: Arc<Store>, limits: &Limits, metrics: &Metrics) -> Result<Service, Status> {
    let admission = Arc::new(Admission::new(limits.clone(), store.clone()));
    let cpu = Arc::new(Cpu::new());
    let cluster = Arc::new(Cluster::new(metrics.clone()));
    let markets = Arc::new(Markets::new(
        store.clone(),
        cluster.clone(),
        limits.cache_bytes,
    ));
    let jobs = Arc::new(Registry::new(store.clone()));
    let runner = Arc::new(Runner {
        store: store.clone(),
        registry: jobs.clone(),
        cluster: cluster.clone(),
        result_bytes: limits.result_bytes,
        fallback_turn: Default::default(),
        selector: Selector {
            store: store.clone(),
            markets: markets.clone(),
            cpu: cpu.clone(),
            exact_bytes: limits.exact_bytes,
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
        cpu,
        cluster,
        markets,
        jobs,
        submitter,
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

/// tonic refuses an oversized message with `OUT_OF_RANGE`. gRPC, and our other limits, say
/// `RESOURCE_EXHAUSTED`.
fn name_size_limit(
    mut response: http::Response<tonic::body::Body>,
) -> http::Response<tonic::body::Body> {
    if let Some(code) = response
        .headers_mut()
        .get_mut("grpc-status")
        .filter(|code| Code::from_bytes(code.as_bytes()) == Code::OutOfRange)
    {
        *code = i32::from(Code::ResourceExhausted).into();
    }
    response
}
