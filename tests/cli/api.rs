//! The gRPC API, as another service sees it.

use kmac_proto::v1::goal::Size;
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::v1::work_request::Message as Up;
use kmac_proto::v1::work_response::Message as Down;
use kmac_proto::v1::worker_service_client::WorkerServiceClient;
use kmac_proto::{Client, Connection, message, v1};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Code, Status};
use tonic_types::StatusExt;

use crate::support::{Cluster, eventually};

pub(crate) fn table(values: &[f64]) -> v1::Table {
    message!(v1::Table {
        columns: vec![message!(v1::Column {
            name: "size".into(),
            values: values.to_vec()
        })]
    })
}

/// As doubles, 0.1 and 0.5 are not equally far from 0.3. As the decimals that they stand for, they are.
pub(crate) fn problem() -> v1::SolveRequest {
    let market = Some(message!(v1::MarketData {
        products: Some(table(&[0.1])),
        customers: Some(table(&[0.3, 0.29, 0.9]))
    }));
    message!(v1::SolveRequest {
        market,
        candidates: Some(table(&[5.0, 0.5])),
        goal: Some(message!(v1::Goal {
            size: Some(Size::K(1))
        }))
    })
}

pub(crate) async fn upload(
    client: &Client,
    pieces: Vec<v1::MarketData>,
) -> Result<v1::Market, Status> {
    let pieces = pieces
        .into_iter()
        .map(|data| message!(v1::UploadMarketRequest { data: Some(data) }));
    Ok(client
        .markets()
        .upload_market(tokio_stream::iter(pieces))
        .await?
        .into_inner()
        .market
        .unwrap())
}

pub(crate) async fn job_request(client: &Client, candidates: &[f64]) -> v1::SubmitJobRequest {
    let market_id = upload(client, vec![problem().market.unwrap()])
        .await
        .unwrap()
        .id;
    message!(v1::SubmitJobRequest {
        market_id,
        source: Some(Source::Candidates(table(candidates)))
    })
}

#[tokio::test]
async fn one_call_solves_a_small_market() {
    let cluster = Cluster::start("");
    let mut jobs = cluster.client().await.jobs();
    assert_eq!(
        jobs.solve(problem()).await.unwrap_err().code(),
        Code::Unavailable
    );
    let _worker = cluster.worker("");
    let lineup = jobs
        .solve(problem())
        .await
        .unwrap()
        .into_inner()
        .lineup
        .unwrap();
    assert_eq!(
        (
            lineup.picks[0].candidate.as_ref().unwrap().id.as_str(),
            lineup.reach,
            lineup.optimal
        ),
        ("2", 2.0, true)
    );
}

#[tokio::test]
async fn a_bad_request_names_its_field() {
    let cluster = Cluster::start("");
    let mut jobs = cluster.client().await.jobs();
    type Spoil = fn(&mut v1::SolveRequest);
    let cases: [(&str, Spoil); 8] = [
        ("goal", |request| request.goal = None),
        ("goal.k", |request| {
            request.goal.as_mut().unwrap().size = Some(Size::K(0))
        }),
        ("goal.include", |request| {
            request.goal.as_mut().unwrap().include = vec!["9".into()]
        }),
        ("candidates.columns[0].values[1]", |request| {
            request.candidates = Some(table(&[1.0, f64::NAN]))
        }),
        ("candidates.columns", |request| {
            request.candidates.as_mut().unwrap().columns[0].name = "other".into()
        }),
        ("candidates.ids", |request| {
            request.candidates.as_mut().unwrap().ids = vec!["x".into(); 2]
        }),
        ("market.weights", |request| {
            request.market.as_mut().unwrap().weights = table(&[1.0, -1.0, 1.0]).columns.pop()
        }),
        ("market.attributes[0].preference", |request| {
            request.market.as_mut().unwrap().attributes =
                vec![message!(v1::Attribute { preference: 77 })]
        }),
    ];
    for (field, spoil) in cases {
        let mut request = problem();
        spoil(&mut request);
        let status = jobs.solve(request).await.unwrap_err();
        assert_eq!(
            (
                status.code(),
                status.get_details_bad_request().unwrap().field_violations[0]
                    .field
                    .as_str()
            ),
            (Code::InvalidArgument, field)
        );
    }
}

#[tokio::test]
async fn a_market_has_one_id_however_it_is_cut_or_spelled() {
    let cluster = Cluster::start("");
    let client = cluster.client().await;
    let exact = message!(v1::Table {
        columns: vec![message!(v1::Column {
            name: "size".into(),
            digits: vec![100],
            exponents: vec![-3]
        })]
    });
    let pieces = vec![
        message!(v1::MarketData {
            products: Some(exact),
            customers: Some(table(&[0.3]))
        }),
        message!(v1::MarketData {
            customers: Some(table(&[0.29, 0.9]))
        }),
    ];
    let whole = upload(&client, vec![problem().market.unwrap()])
        .await
        .unwrap();
    assert_eq!(upload(&client, pieces).await.unwrap(), whole);
    assert_eq!(
        kmac_proto::market_id(&client.download_market(&whole.id).await.unwrap()),
        whole.id
    );
}

#[tokio::test]
async fn request_ids_and_page_tokens_hold() {
    let cluster = Cluster::start("");
    let client = cluster.client().await;
    let (mut request, mut ids) = (job_request(&client, &[1.0]).await, Vec::new());
    for number in 0..5 {
        request.request_id = format!("request {number}");
        let (first, second) = tokio::join!(
            client.submit(request.clone()),
            client.submit(request.clone())
        );
        assert_eq!(first.as_ref().unwrap().id, second.unwrap().id);
        ids.insert(0, first.unwrap().id);
    }
    request.source = Some(Source::Candidates(table(&[2.0])));
    assert_eq!(
        client.submit(request).await.unwrap_err().code(),
        Code::AlreadyExists
    );

    let (mut page_token, mut listed) = (String::new(), Vec::new());
    for last in [false, false, true] {
        let page = client
            .jobs()
            .list_jobs(message!(v1::ListJobsRequest {
                page_size: 2,
                page_token
            }))
            .await
            .unwrap()
            .into_inner();
        listed.extend(page.jobs.into_iter().map(|job| job.id));
        page_token = page.next_page_token;
        assert_eq!(page_token.is_empty(), last);
    }
    assert_eq!(listed, ids);
}

#[tokio::test]
async fn sets_stream_as_they_finish_past_a_watcher_who_never_reads() {
    let cluster = Cluster::start("");
    let client = cluster.client().await;
    let job_id = client
        .submit(job_request(&client, &[0.5; 3000]).await)
        .await
        .unwrap()
        .id;
    let _idle = client
        .jobs()
        .watch_job(message!(v1::WatchJobRequest {
            job_id: job_id.clone()
        }))
        .await
        .unwrap();
    let read = async |resume_token: String, worker: bool| {
        let request = message!(v1::StreamInfluenceSetsRequest {
            job_id: job_id.clone(),
            resume_token
        });
        let (mut stream, mut messages) = (
            client
                .jobs()
                .stream_influence_sets(request)
                .await
                .unwrap()
                .into_inner(),
            Vec::new(),
        );
        let _worker = worker.then(|| cluster.worker(""));
        while let Some(message) = stream.message().await.unwrap() {
            messages.push(message);
        }
        messages
    };
    let messages = read(String::new(), true).await;
    let mut sets: Vec<_> = messages.iter().flat_map(|message| &message.sets).collect();
    sets.sort_by_key(|set| set.candidate_row);
    assert!(
        sets.iter().map(|set| set.candidate_row).eq(0..3000)
            && sets.iter().all(|set| set.customer_ids == ["1", "3"])
    );
    assert_eq!(
        read(messages[0].resume_token.clone(), false).await,
        messages[1..]
    );
}

#[tokio::test]
async fn past_a_limit_comes_resource_exhausted() {
    let cluster = Cluster::start(
        "--max-active-jobs 2 --max-active-candidates 100 --max-upload-size 1KiB --max-result-size 500B --max-streams 1",
    );
    let client = cluster.client().await;
    let limit = |status: Status| {
        assert_eq!(status.code(), Code::ResourceExhausted, "{status}");
        status
            .get_details_quota_failure()
            .map_or(String::new(), |failure| {
                failure.violations[0].subject.clone()
            })
    };
    let products = |rows| {
        vec![message!(v1::MarketData {
            products: Some(table(&vec![1.0; rows])),
            customers: Some(table(&[]))
        })]
    };
    assert_eq!(
        limit(upload(&client, products(500)).await.unwrap_err()),
        "--max-upload-size"
    );
    assert_eq!(
        limit(upload(&client, products(600_000)).await.unwrap_err()),
        ""
    );
    assert_eq!(
        limit(
            client
                .submit(job_request(&client, &[0.5; 101]).await)
                .await
                .unwrap_err()
        ),
        "--max-active-candidates"
    );
    let large = client
        .submit(job_request(&client, &[0.5; 90]).await)
        .await
        .unwrap();
    let small = client
        .submit(job_request(&client, &[0.5]).await)
        .await
        .unwrap();
    assert_eq!(
        limit(
            client
                .submit(job_request(&client, &[0.5]).await)
                .await
                .unwrap_err()
        ),
        "--max-active-jobs"
    );
    let watch = async || {
        client
            .jobs()
            .watch_job(message!(v1::WatchJobRequest {
                job_id: small.id.clone()
            }))
            .await
    };
    let _open = watch().await.unwrap();
    assert_eq!(limit(watch().await.unwrap_err()), "--max-streams");

    let _worker = cluster.worker("");
    let ended = |id: &str| {
        eventually("the job ends", || {
            Some(cluster.job(id)).filter(|job| !job["ended"].is_null())
        })
    };
    assert!(
        ended(&large.id)["failure"]
            .as_str()
            .unwrap()
            .contains("--max-result-size")
    );
    assert_eq!(ended(&small.id)["state"], "succeeded");
}

#[tokio::test]
async fn a_batch_that_keeps_killing_workers_fails_its_job() {
    let cluster = Cluster::start("");
    let client = cluster.client().await;
    let job = client
        .submit(job_request(&client, &[0.5]).await)
        .await
        .unwrap();
    for attempt in 1..=5 {
        let (outbox, said) = tokio::sync::mpsc::unbounded_channel();
        let say = |message| {
            outbox
                .send(message!(v1::WorkRequest {
                    message: Some(message)
                }))
                .unwrap()
        };
        say(Up::Hello(message!(v1::Hello { threads: 1 })));
        let mut worker =
            WorkerServiceClient::new(Connection::new(&cluster.address).open().await.unwrap());
        let mut orders = worker
            .work(UnboundedReceiverStream::new(said))
            .await
            .unwrap()
            .into_inner();
        let task = loop {
            if let Some(Down::Task(task)) = orders.message().await.unwrap().unwrap().message {
                break task;
            }
        };
        assert_eq!(task.alone, attempt > 2);
        say(Up::Started(task.id));
        drop(outbox);
        while orders.message().await.is_ok_and(|order| order.is_some()) {}
    }
    let status = client.wait(&job.id, |_| {}).await.unwrap_err();
    assert!(
        status.code() == Code::Aborted && status.message().contains("from \"1\" failed 5 times"),
        "{status}"
    );
}

#[tokio::test]
async fn a_worker_with_no_room_is_not_mistaken_for_a_bad_batch() {
    let cluster = Cluster::start("");
    let (client, _small) = (cluster.client().await, cluster.worker("--cache-size 8B"));
    let job = client
        .submit(job_request(&client, &[0.5; 100]).await)
        .await
        .unwrap();
    eventually("the job says why it waits", || {
        cluster.job(&job.id)["waiting_for"]
            .as_str()
            .filter(|words| words.contains("--cache-size"))
            .map(drop)
    });
    let _large = cluster.worker("");
    assert_eq!(
        client.wait(&job.id, |_| {}).await.unwrap().finished_count,
        100
    );
}

#[tokio::test]
async fn health_and_both_reflections_answer() {
    let cluster = Cluster::start("");
    let channel = Connection::new(&cluster.address).open().await.unwrap();
    let check = tonic_health::pb::HealthCheckRequest {
        service: "kmac.v1.JobService".into(),
    };
    let health = tonic_health::pb::health_client::HealthClient::new(channel.clone())
        .check(check)
        .await
        .unwrap();
    assert_eq!(
        health.get_ref().status(),
        tonic_health::pb::health_check_response::ServingStatus::Serving
    );
    macro_rules! reflect {
        ($version:ident) => {{
            use tonic_reflection::pb::$version::*;
            let question = server_reflection_request::MessageRequest::FileContainingSymbol(
                "kmac.v1.JobService".into(),
            );
            let request = ServerReflectionRequest {
                host: String::new(),
                message_request: Some(question),
            };
            let mut client = server_reflection_client::ServerReflectionClient::new(channel.clone());
            let answer = client
                .server_reflection_info(tokio_stream::once(request))
                .await
                .unwrap()
                .into_inner()
                .message()
                .await
                .unwrap();
            assert!(matches!(
                answer.unwrap().message_response,
                Some(server_reflection_response::MessageResponse::FileDescriptorResponse(_))
            ));
        }};
    }
    reflect!(v1);
    reflect!(v1alpha);
}
