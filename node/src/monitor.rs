//! The HTTP port for metrics and probes.

use std::sync::Arc;

use axum::Router;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;
use prometheus_client::registry::Registry;
use tokio::net::TcpListener;
use tonic::codegen::BoxFuture;

use crate::listener::Listener;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
/// Enough for a few scrapers and probes at once.
pub const CONNECTIONS: usize = 8;

/// Serves `/metrics`, `/healthz` (the process answers) and `/readyz` (there is no `obstacle`) until
/// the future is dropped.
pub fn serve(
    listener: TcpListener,
    registry: Registry,
    obstacle: Arc<dyn Fn() -> Option<&'static str> + Send + Sync>,
) -> BoxFuture<(), std::io::Error> {
    let registry = Arc::new(registry);
    let metrics = move || async move {
        let mut text = String::new();
        let encoded = prometheus_client::encoding::text::encode(&mut text, &registry)
            .map_err(|_| StatusCode::INTERNAL_SERVER_ERROR);
        encoded.map(|()| ([(CONTENT_TYPE, OPEN_METRICS)], text))
    };
    let readiness = move || async move {
        match obstacle() {
            None => (StatusCode::OK, "ready\n".to_owned()),
            Some(why) => (
                StatusCode::SERVICE_UNAVAILABLE,
                format!("not ready: {why}\n"),
            ),
        }
    };
    let routes = Router::new()
        .route("/metrics", get(metrics))
        .route("/healthz", get("ok\n"))
        .route("/readyz", get(readiness));
    Box::pin(axum::serve(Listener::new(listener, CONNECTIONS), routes).into_future())
}
