//! The gRPC services. They check and translate; the work is done elsewhere.

mod analysis;
mod jobs;
mod markets;
mod paging;
mod sets;
mod workers;

use std::sync::Arc;

use kmac_proto::Token;
use kmac_proto::v1::analysis_service_server::AnalysisServiceServer;
use kmac_proto::v1::cluster_service_server::ClusterServiceServer;
use kmac_proto::v1::job_service_server::JobServiceServer;
use kmac_proto::v1::market_service_server::MarketServiceServer;
use kmac_proto::v1::worker_service_server::WorkerServiceServer;
use prometheus_client::metrics::counter::Counter;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::server::NamedService;
use tonic::service::interceptor::InterceptedService;
use tonic::service::{Interceptor, Routes};
use tonic::{Request, Response, Status};
use tonic_health::ServingStatus;

use crate::hub::Hub;

/// The largest request to `JobService`, whose candidates come in one message.
const MAX_JOB_BYTES: usize = 256 << 20;

#[derive(Clone)]
struct Service(Arc<Hub>);

type Reply<T> = Result<Response<T>, Status>;
type Outbox<T> = mpsc::Sender<Result<T, Status>>;
type Stream<T> = ReceiverStream<Result<T, Status>>;

/// Every service, behind its token. Health and reflection hold no data and need none.
pub(crate) async fn routes(hub: &Arc<Hub>, tokens: Option<(Token, Token)>) -> Routes {
    let (service, (client, worker)) = (Service(hub.clone()), tokens.unzip());
    let [client, worker] = [client, worker].map(|token| Guard {
        token,
        refused: hub.metrics.refused_requests.clone(),
    });
    let (reporter, health) = tonic_health::server::health_reporter();
    for name in [
        MarketServiceServer::<Service>::NAME,
        JobServiceServer::<Service>::NAME,
        AnalysisServiceServer::<Service>::NAME,
        ClusterServiceServer::<Service>::NAME,
        WorkerServiceServer::<Service>::NAME,
    ] {
        reporter
            .set_service_status(name, ServingStatus::Serving)
            .await;
    }
    let reflection = || {
        let builder = tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(kmac_proto::DESCRIPTORS);
        builder.register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    Routes::new(health)
        .add_service(
            reflection()
                .build_v1()
                .expect("the descriptors are compiled in"),
        )
        .add_service(
            reflection()
                .build_v1alpha()
                .expect("the descriptors are compiled in"),
        )
        .add_service(InterceptedService::new(
            MarketServiceServer::new(service.clone()),
            client.clone(),
        ))
        .add_service(InterceptedService::new(
            JobServiceServer::new(service.clone()).max_decoding_message_size(MAX_JOB_BYTES),
            client.clone(),
        ))
        .add_service(InterceptedService::new(
            AnalysisServiceServer::new(service.clone()),
            client.clone(),
        ))
        .add_service(InterceptedService::new(
            ClusterServiceServer::new(service.clone()),
            client,
        ))
        .add_service(InterceptedService::new(
            WorkerServiceServer::new(service),
            worker,
        ))
}

/// Refuses a request before its body is read.
#[derive(Clone)]
struct Guard {
    token: Option<Token>,
    refused: Counter,
}

impl Interceptor for Guard {
    fn call(&mut self, request: Request<()>) -> Result<Request<()>, Status> {
        if self
            .token
            .as_ref()
            .is_none_or(|token| token.admits(request.metadata()))
        {
            return Ok(request);
        }
        self.refused.inc();
        Err(Status::unauthenticated(
            "the bearer token is missing or wrong; clients and workers each have their own",
        ))
    }
}

/// Answers with what `produce` sends. It runs apart and one message ahead, so a slow reader holds up only itself, and
/// it is dropped when the reader hangs up.
fn stream<T: Send + 'static, F>(
    held: impl Send + 'static,
    produce: impl FnOnce(Outbox<T>) -> F,
) -> Reply<Stream<T>>
where
    F: Future<Output = Result<(), Status>> + Send + 'static,
{
    let (outbox, messages) = mpsc::channel(1);
    let work = produce(outbox.clone());
    tokio::spawn(async move {
        let _held = held;
        tokio::select! {
            () = outbox.closed() => {}
            outcome = work => if let Err(status) = outcome {
                _ = outbox.send(Err(status)).await;
            }
        }
    });
    Ok(Response::new(ReceiverStream::new(messages)))
}

async fn send<T>(outbox: &Outbox<T>, message: T) -> Result<(), Status> {
    outbox
        .send(Ok(message))
        .await
        .map_err(|_| Status::cancelled("the reader hung up"))
}
