//! Stands between the network and the services, and lets a message through only once there is
//! memory to decode it. It also unpacks gzip, since only then is a message's size known.

mod frames;
mod weight;

use std::convert::Infallible;
use std::sync::{Arc, Mutex};

use http_body_util::BodyExt;
use kmac_node::listener::Usage;
use kmac_node::lock;
use prometheus_client::metrics::counter::Counter;
use tonic::body::Body;
use tonic::codegen::http::{HeaderValue, Request, Response};
use tonic::service::Routes;
use tonic::{Code, Status};
use tower::ServiceExt;

use self::frames::Frames;
use self::weight::Schema;
use crate::memory::{Memory, Reservation};

/// The workers' stream bypasses these checks: workers are trusted, and their heartbeats must never
/// wait.
const WORK_PATH: &str = "/kmac.v1.WorkerService/Work";
const JOB_PATHS: &str = "/kmac.v1.JobService/";
/// gRPC's usual limit.
const MAX_MESSAGE_BYTES: usize = 4 << 20;
/// Health checks and reflection take no token, and so must not be able to reserve anything.
const MAX_FOREIGN_BYTES: usize = 1024;

#[derive(Clone)]
pub(crate) struct Intake {
    routes: Routes,
    schema: Arc<Schema>,
    memory: Arc<Memory>,
    /// Counts the calls that have met a limit.
    limited: Counter,
}

/// The reservation for a call's latest message, kept in the request's extensions. It is released
/// when the call is answered and every clone is dropped.
#[derive(Clone, Default)]
pub(crate) struct RequestMemory(Arc<Mutex<Option<Reservation>>>);

impl RequestMemory {
    /// Releases the memory early, for a call that goes on long after it has used its request.
    pub(crate) fn release(&self) {
        lock(&self.0).take();
    }
}

impl Intake {
    pub(crate) fn new(routes: Routes, memory: Arc<Memory>, limited: Counter) -> Self {
        Self {
            routes: routes.prepare(),
            schema: Arc::new(Schema::new()),
            memory,
            limited,
        }
    }

    pub(crate) async fn call(
        self,
        mut request: Request<Body>,
    ) -> Result<Response<Body>, Infallible> {
        let call = request.extensions().get::<Arc<Usage>>().map(Usage::call);
        let held = RequestMemory::default();
        if request.uri().path() != WORK_PATH {
            request = self.guard(request, held.clone());
        }
        let mut response = self.routes.oneshot(request).await?;
        if let Some(status) = Status::from_header_map(response.headers())
            && status.code() == Code::ResourceExhausted
        {
            self.limited.inc();
            tracing::info!(reason = status.message(), "call refused");
        }
        let encodings = HeaderValue::from_static("identity,gzip");
        response
            .headers_mut()
            .insert("grpc-accept-encoding", encodings);
        Ok(response.map(|body| {
            Body::new(body.map_err(move |status| {
                // The call lasts as long as its answer's body.
                let _call = &call;
                status
            }))
        }))
    }

    fn guard(&self, mut request: Request<Body>, held: RequestMemory) -> Request<Body> {
        let path = request.uri().path();
        let message = self.schema.request_of(path);
        let limit = match message {
            None => MAX_FOREIGN_BYTES,
            Some(_) if path.starts_with(JOB_PATHS) => kmac_proto::MAX_JOB_BYTES,
            Some(_) => MAX_MESSAGE_BYTES,
        };
        let headers = request.headers_mut();
        let is_gzip = headers
            .get("grpc-encoding")
            .is_some_and(|name| name == "gzip");
        if is_gzip {
            headers.remove("grpc-encoding");
        }
        request.extensions_mut().insert(held.clone());
        request.map(|body| {
            let frames = Frames {
                body,
                unread: Default::default(),
                limit,
                is_gzip,
                message,
                schema: self.schema.clone(),
                memory: self.memory.clone(),
                held,
                arrived: None,
            };
            frames.into_body()
        })
    }
}
