//! The gRPC services. They check and translate; the work is done elsewhere.

mod analysis;
mod backup;
mod computed_sets;
mod fetch;
mod guards;
mod jobs;
mod markets;
mod paging;
mod reply;
mod report;
mod scores;
mod set_messages;
mod sets;
mod upload;
mod workers;

use std::sync::Arc;

use kmac_node::grpc::standard_routes;
use kmac_proto::v1::analysis_service_server::AnalysisServiceServer;
use kmac_proto::v1::backup_service_server::BackupServiceServer;
use kmac_proto::v1::cluster_service_server::ClusterServiceServer;
use kmac_proto::v1::job_service_server::JobServiceServer;
use kmac_proto::v1::market_service_server::MarketServiceServer;
use kmac_proto::v1::score_service_server::ScoreServiceServer;
use kmac_proto::v1::worker_service_server::WorkerServiceServer;
use kmac_proto::{MAX_JOB_BYTES, Token};
use tonic::server::NamedService;
use tonic::service::Routes;
use tonic::service::interceptor::InterceptedService;

use self::guards::{ClientGuard, WorkerGuard};
use crate::accounts::Accounts;
use crate::admission::Admission;
use crate::cluster::Cluster;
use crate::jobs::{Registry, Submitter};
use crate::markets::Markets;
use crate::memory::Memory;
use crate::metrics::Metrics;
use crate::store::Store;

/// Implements every gRPC service, by calling the coordinator's other parts.
#[derive(Clone)]
pub(crate) struct Service {
    pub(crate) store: Arc<Store>,
    pub(crate) admission: Arc<Admission>,
    pub(crate) memory: Arc<Memory>,
    pub(crate) cluster: Arc<Cluster>,
    pub(crate) markets: Arc<Markets>,
    pub(crate) jobs: Arc<Registry>,
    pub(crate) submitter: Arc<Submitter>,
    pub(crate) metrics: Metrics,
}

/// Every service, behind its token. Health and reflection hold no data and need none.
pub(crate) async fn routes(
    service: Service,
    accounts: Arc<Accounts>,
    worker_token: Option<Token>,
) -> Routes {
    let refused = service.metrics.refused_requests.clone();
    let client = ClientGuard {
        accounts,
        refused: refused.clone(),
    };
    let worker = WorkerGuard {
        token: worker_token,
        refused,
    };
    let names = vec![
        MarketServiceServer::<Service>::NAME,
        JobServiceServer::<Service>::NAME,
        ScoreServiceServer::<Service>::NAME,
        AnalysisServiceServer::<Service>::NAME,
        ClusterServiceServer::<Service>::NAME,
        BackupServiceServer::<Service>::NAME,
        WorkerServiceServer::<Service>::NAME,
    ];
    let Ok(standard) = standard_routes(names, kmac_proto::DESCRIPTORS).await;
    let jobs = JobServiceServer::new(service.clone()).max_decoding_message_size(MAX_JOB_BYTES);
    let workers = WorkerServiceServer::new(service.clone());
    standard
        .add_service(client.before(MarketServiceServer::new(service.clone())))
        .add_service(client.before(jobs))
        .add_service(client.before(ScoreServiceServer::new(service.clone())))
        .add_service(client.before(AnalysisServiceServer::new(service.clone())))
        .add_service(client.before(BackupServiceServer::new(service.clone())))
        .add_service(client.before(ClusterServiceServer::new(service)))
        .add_service(InterceptedService::new(workers, worker))
}
