//! Pauses, idle connections, and what travels badly.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use kmac_proto::{Connection, message, v1};
use tonic::Code;

use super::support::{LARGE_SETS, METRICS, a_small_job_is_right, get};
use crate::api::{job_request, upload};
use crate::made_up::MadeUp;
use crate::support::{Cluster, Process, Run, eventually, generated, kmac, laptops};

#[test]
fn a_frozen_coordinator_is_given_up_once_patience_has_run_out() {
    let cluster = Cluster::start("");
    let mut client = Process::start(&mut cluster.kmac("solve -k 3 --patience 3", &laptops()));
    client.logged("waiting for a worker;");
    cluster.coordinator.signal("STOP");
    // It counts pings that it has waited for, each of which took 20 s whatever the patience.
    let seconds: u32 = client.logged("has been away for ").parse().unwrap();
    assert!((3..20).contains(&seconds), "{seconds}");
    assert_eq!(client.finish().0, Some(1));
}

#[tokio::test(flavor = "multi_thread")]
async fn patience_covers_a_coordinator_that_is_away_before_the_upload() {
    let mut cluster = Cluster::start("");
    let client = cluster.client().await;
    cluster.coordinator.kill();
    let mut command = Process::start(&mut cluster.kmac("submit --patience 120", &laptops()));
    cluster
        .kmac("submit", &laptops())
        .fails(1, "cannot reach the coordinator");
    let upload =
        tokio::spawn(async move { client.upload_market(MadeUp::laptops().market()).await });
    cluster
        .kmac("workers --patience 1", &[])
        .fails(1, "cannot reach the coordinator");
    cluster.restart(|_| {});
    upload.await.unwrap().unwrap();
    assert_eq!(command.finish().0, Some(0), "{}", command.log());
}

/// A coordinator that may open 64 files.
fn cramped() -> Cluster {
    let mut cluster = Cluster::start("");
    cluster.coordinator.kill();
    let plain = kmac(
        &format!("coordinator --listen {} {METRICS}", cluster.address),
        &[],
    );
    let mut limited = Command::new("sh");
    limited.args(["-c", "ulimit -n 64 && exec \"$@\"", "sh"]);
    limited.arg(plain.get_program()).args(plain.get_args());
    cluster.coordinator = Process::start(limited.arg("--state-dir").arg(cluster.state.path()));
    cluster.coordinator.logged(" address=");
    cluster
}

#[test]
fn idle_connections_make_room_for_new_ones() {
    let mut cluster = cramped();
    let _worker = cluster.worker("");
    let ports = [
        cluster.address.clone(),
        cluster.coordinator.logged("metrics_address="),
    ];
    let idle = (0..140).map(|n| TcpStream::connect(&ports[usize::from(n % 7 == 0)]).unwrap());
    let mut idle = Vec::from_iter(idle);
    // Half a greeting is no better than none.
    for stream in &mut idle[..70] {
        _ = stream.write_all(b"PRI * HTTP");
    }
    a_small_job_is_right(&cluster, "--patience 60");
    cluster.coordinator.logged("connections are taken;");
    assert!(get(&mut cluster, "/readyz").contains("200 OK"));
    _ = idle[1].read_to_end(&mut Vec::new());
    assert!(!cluster.coordinator.log().contains("worker left"));
}

#[tokio::test(flavor = "multi_thread")]
async fn it_is_not_ready_while_every_connection_is_in_use() {
    let mut cluster = cramped();
    let job_id = cluster.submit("", &laptops());
    let mut watches = Vec::new();
    for _ in 0..cluster.coordinator.logged("connections=").parse().unwrap() {
        let request = message!(v1::WatchJobRequest {
            job_id: job_id.clone()
        });
        watches.push(
            cluster
                .client()
                .await
                .jobs()
                .watch_job(request)
                .await
                .unwrap(),
        );
    }
    let mut waiting = Process::start(&mut cluster.kmac("workers --patience 120", &[]));
    eventually("it says so", || {
        get(&mut cluster, "/readyz").find("no more connections")
    });
    watches.pop();
    assert_eq!(waiting.finish().0, Some(0));
    assert!(get(&mut cluster, "/readyz").contains("200 OK"));
}

#[tokio::test]
async fn another_jobs_resume_token_is_refused() {
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let client = cluster.client().await;
    let stream = async |job_id: &str, token: &str| {
        let request = message!(v1::StreamInfluenceSetsRequest {
            job_id: job_id.to_owned(),
            resume_token: token.to_owned(),
        });
        client
            .jobs()
            .stream_influence_sets(request)
            .await?
            .into_inner()
            .message()
            .await
    };
    for scores_only in [false, true] {
        let mut jobs = Vec::new();
        for _ in 0..2 {
            let mut request = job_request(&client, &[0.5]).await;
            request.scores_only = scores_only;
            let id = client.submit(request).await.unwrap().id;
            client.wait(&id, |_| {}).await.unwrap();
            jobs.push((stream(&id, "").await.unwrap().unwrap().resume_token, id));
        }
        for (own, other) in [(0, 1), (1, 0)] {
            let (token, id) = &jobs[own];
            assert_eq!(stream(id, token).await.unwrap(), None);
            let refusal = stream(id, &jobs[other].0).await.unwrap_err();
            assert_eq!(refusal.code(), Code::InvalidArgument);
        }
    }
}

#[tokio::test]
async fn long_names_are_refused_and_many_markets_with_the_longest_are_listed() {
    let cluster = Cluster::start("");
    let client = cluster.client().await;
    let named = |bytes: usize, product: f64| {
        let column = |n| {
            message!(v1::Column {
                name: format!("{n:x>bytes$}"),
                values: vec![product]
            })
        };
        let table = Some(message!(v1::Table {
            columns: (0..32).map(column).collect()
        }));
        vec![message!(v1::MarketData {
            products: table.clone(),
            customers: table
        })]
    };
    let refusal = upload(&client, named(4097, 0.0)).await.unwrap_err();
    assert!(
        refusal
            .message()
            .starts_with("data.products.columns[0].name"),
        "{refusal}"
    );
    for product in 0..40 {
        upload(&client, named(4096, product.into())).await.unwrap();
    }
    let channel = Connection::new(&cluster.address).open().await.unwrap();
    let mut with_usual_limit = v1::market_service_client::MarketServiceClient::new(channel);
    with_usual_limit
        .list_markets(v1::ListMarketsRequest::default())
        .await
        .unwrap();
    let listed = cluster.kmac("markets list --format json", &[]).json();
    assert_eq!(listed["markets"].as_array().unwrap().len(), 40);
}

#[tokio::test]
async fn the_streams_of_a_quiet_job_keep_speaking() {
    let cluster = Cluster::start("");
    let client = cluster.client().await;
    let job_id = client
        .submit(job_request(&client, &[0.5]).await)
        .await
        .unwrap()
        .id;
    eventually("it is quiet", || {
        cluster.job(&job_id)["waiting_for"].as_str().map(drop)
    });
    let request = message!(v1::WatchJobRequest {
        job_id: job_id.clone()
    });
    let mut watch = client.jobs().watch_job(request).await.unwrap().into_inner();
    let request = message!(v1::StreamInfluenceSetsRequest { job_id });
    let mut sets = client
        .jobs()
        .stream_influence_sets(request)
        .await
        .unwrap()
        .into_inner();
    let both = async {
        assert_eq!(
            watch.message().await.unwrap().unwrap(),
            watch.message().await.unwrap().unwrap()
        );
        assert_eq!(sets.message().await.unwrap(), Some(Default::default()));
    };
    tokio::time::timeout(std::time::Duration::from_secs(120), both)
        .await
        .unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn paused_streams_hold_up_no_other_call_on_their_connection() {
    let (_dir, files) = generated(LARGE_SETS);
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let job_id = cluster.submit("", &files);
    let client = cluster.client().await;
    let job = client.wait(&job_id, |_| {}).await.unwrap();
    let request = message!(v1::StreamInfluenceSetsRequest { job_id });
    let calls = async {
        let mut paused = Vec::new();
        for _ in 0..8 {
            let stream = client.jobs().stream_influence_sets(request.clone()).await;
            let stream = paused.push_mut(stream.unwrap().into_inner());
            assert!(stream.message().await.unwrap().is_some());
        }
        client.influence_sets(&job).await.unwrap().sets.len()
    };
    let patience = std::time::Duration::from_secs(120);
    assert_eq!(tokio::time::timeout(patience, calls).await, Ok(1500));
}
