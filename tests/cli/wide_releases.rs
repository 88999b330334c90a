//! Jobs by rounds beside the first release's workers, coordinators and state.

use std::sync::{Arc, Mutex};

use kmac_engine::{Index, InfluenceSet, SearchOptions, Table};
use kmac_job::Job;
use kmac_proto::v1::job_service_server::{JobService, JobServiceServer};
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::v1::work_request::Message as Up;
use kmac_proto::v1::work_response::Message as Down;
use kmac_proto::v1::worker_service_client::WorkerServiceClient;
use kmac_proto::{Client, Connection, message, v1};
use tokio::sync::mpsc::unbounded_channel;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::codegen::BoxStream;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic::{Code, Request, Response, Status};

use crate::storage::{database_format, open_whole};
use crate::support::{Cluster, laptops};
use crate::wide_support::{Customers, complete, embedded, request, wide};

/// A mock of a worker of level 0, which finds sets and knows nothing else.
async fn old_worker(address: String, job: Job) {
    let index = Index::new(job.market().clone());
    let (outbox, said) = unbounded_channel();
    let say = |message| _ = outbox.send(message!(v1::WorkRequest { message }));
    say(Some(Up::Hello(v1::Hello::default())));
    let mut service = WorkerServiceClient::new(Connection::new(address).open().await.unwrap());
    let orders = service.work(UnboundedReceiverStream::new(said)).await;
    let mut orders = orders.unwrap().into_inner();
    while let Ok(Some(order)) = orders.message().await {
        say(None);
        assert!(!matches!(order.message, Some(Down::Factors(_))));
        let Some(Down::Task(task)) = order.message else {
            continue;
        };
        assert_eq!(task.question, 0);
        let task_id = task.id;
        let table = Table::try_from(&task.candidates.unwrap()).unwrap();
        let found = index.influence(&table, &SearchOptions::default()).unwrap();
        for sets in found.sets.chunks(100).map(encode) {
            say(Some(Up::Output(message!(v1::Output { task_id, sets }))));
        }
        let last = true;
        say(Some(Up::Output(message!(v1::Output { task_id, last }))));
    }
}

fn encode(sets: &[InfluenceSet]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for set in sets {
        set.serialize_into(&mut bytes).unwrap();
    }
    bytes
}

#[tokio::test(flavor = "multi_thread")]
async fn old_workers_alone_finish_a_wide_job_whenever_the_new_ones_leave() {
    let cluster = Cluster::start("");
    let client = cluster.client().await;
    let job = wide(Customers::Plain);
    let goal = v1::Goal::top(3);
    let expected = embedded(&job, &goal);
    let request = request(&client, &job, &goal).await;
    let old = tokio::spawn(old_worker(cluster.address.clone(), job));
    let kept = complete(&client, request.clone()).await;
    assert!(!kept.sets_on_demand);
    assert_eq!(client.lineup(&kept.id).await.unwrap(), expected);

    let new = cluster.worker("");
    let by_rounds = complete(&client, request).await;
    assert!(by_rounds.sets_on_demand);
    assert_eq!(client.lineup(&by_rounds.id).await.unwrap(), expected);

    drop(new);
    let again = message!(v1::SubmitJobRequest {
        source: Some(Source::SourceJobId(by_rounds.id)),
        goal: Some(goal),
    });
    let id = complete(&client, again).await.id;
    assert_eq!(client.lineup(&id).await.unwrap(), expected);
    assert!(!old.is_finished());
}

#[tokio::test]
async fn the_first_releases_state_takes_rounds_and_only_then_leaves_its_format() {
    let (mut cluster, _) = open_whole("state-1");
    let _worker = cluster.worker("");
    let scores = cluster.submit("--scores-only", &laptops());
    let before = cluster.result(&scores);
    cluster.restart(|_| {});
    assert_eq!(cluster.result(&scores), before);
    assert_eq!(database_format(cluster), 2);
}

type Reply<T> = Result<Response<T>, Status>;

/// A mock of a coordinator that knows no `scores_only`. It notes the jobs that are cancelled.
struct OldCoordinator(Arc<Mutex<Vec<String>>>);

macro_rules! old_service {
    ($($unused:ident($request:ident) -> $reply:ty;)*) => {
        #[tonic::async_trait]
        impl JobService for OldCoordinator {
            type WatchJobStream = BoxStream<v1::WatchJobResponse>;
            type StreamInfluenceSetsStream = BoxStream<v1::StreamInfluenceSetsResponse>;

            async fn submit_job(
                &self,
                _: Request<v1::SubmitJobRequest>,
            ) -> Reply<v1::SubmitJobResponse> {
                let job = Some(message!(v1::Job { id: "sets".into() }));
                Ok(Response::new(message!(v1::SubmitJobResponse { job })))
            }

            async fn cancel_job(
                &self,
                request: Request<v1::CancelJobRequest>,
            ) -> Reply<v1::CancelJobResponse> {
                self.0.lock().unwrap().push(request.into_inner().job_id);
                Ok(Response::new(Default::default()))
            }

            $(async fn $unused(&self, _: Request<v1::$request>) -> Reply<$reply> {
                Err(Status::not_found("it keeps nothing"))
            })*
        }
    };
}

old_service! {
    solve(SolveRequest) -> v1::SolveResponse;
    get_job(GetJobRequest) -> v1::GetJobResponse;
    list_jobs(ListJobsRequest) -> v1::ListJobsResponse;
    watch_job(WatchJobRequest) -> Self::WatchJobStream;
    stream_influence_sets(StreamInfluenceSetsRequest) -> Self::StreamInfluenceSetsStream;
    get_job_result(GetJobResultRequest) -> v1::GetJobResultResponse;
    render_report(RenderReportRequest) -> v1::RenderReportResponse;
    delete_job(DeleteJobRequest) -> v1::DeleteJobResponse;
}

#[tokio::test]
async fn a_coordinator_that_ignores_scores_only_is_refused() {
    let cancelled = Arc::<Mutex<Vec<String>>>::default();
    let incoming = TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap();
    let connection = Connection::new(incoming.local_addr().unwrap().to_string());
    let service = JobServiceServer::new(OldCoordinator(cancelled.clone()));
    tokio::spawn(Server::builder().serve_with_incoming(service, incoming));
    let client = Client::connect(&connection).await.unwrap();

    let mut request = v1::SubmitJobRequest::default();
    assert_eq!(client.submit(request.clone()).await.unwrap().id, "sets");
    request.scores_only = true;
    let refusal = client.submit(request).await.unwrap_err();
    assert_eq!(refusal.code(), Code::FailedPrecondition);
    assert!(refusal.message().contains("older release"));
    assert_eq!(*cancelled.lock().unwrap(), ["sets"]);
}
