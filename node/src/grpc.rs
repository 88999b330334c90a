//! The coordinator's gRPC port, apart from its own services.

use std::convert::Infallible;
use std::sync::Arc;

use tonic::body::Body;
use tonic::codegen::BoxFuture;
use tonic::codegen::http::{Request, Response};
use tonic::service::Routes;
use tonic::transport::{Error, Server};
use tonic_health::ServingStatus;

use crate::listener::Listener;

/// Answers one call.
pub type Handler =
    Arc<dyn Fn(Request<Body>) -> BoxFuture<Response<Body>, Infallible> + Send + Sync>;

/// Serves until the future is dropped.
pub fn serve(server: Server, listener: Listener, handler: Handler) -> BoxFuture<(), Error> {
    let incoming = futures_util::stream::unfold(listener, |mut listener| async {
        Some((Ok::<_, Infallible>(listener.next().await.0), listener))
    });
    let service = tower::service_fn(move |request| handler(request));
    Box::pin(server.serve_with_incoming(service, incoming))
}

/// Health and reflection, for the services with these names and descriptors.
pub fn standard_routes(
    names: Vec<&'static str>,
    descriptors: &'static [u8],
) -> BoxFuture<Routes, Infallible> {
    Box::pin(async move {
        let (reporter, health) = tonic_health::server::health_reporter();
        for name in names {
            reporter
                .set_service_status(name, ServingStatus::Serving)
                .await;
        }
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(descriptors)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let compiled_in = "the descriptors are compiled in";
        Ok(Routes::new(health)
            .add_service(reflection().build_v1().expect(compiled_in))
            .add_service(reflection().build_v1alpha().expect(compiled_in)))
    })
}
