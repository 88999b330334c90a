//! Jobs and requests that need more memory than there is.

use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{message, v1};
use tonic::Code;
use tonic_types::StatusExt;

use super::support::{METRICS, a_small_job_is_right, metric, until};
use crate::api::job_request;
use crate::cut_short::HARD;
use crate::support::{Cluster, Run, eventually, generated, kmac, laptops};

/// Its sets have about 3 million pairs.
const DENSE: &str = "--products 20 --customers 20000 --candidates 400 --dimensions 4";

#[test]
fn a_selection_that_cannot_fit_fails_alone_and_gives_its_memory_back() {
    let (_dir, files) = generated(DENSE);
    let mut cluster = Cluster::start(&format!("--max-memory 64MiB --cache-size 0 {METRICS}"));
    let _worker = cluster.worker("");
    cluster
        .kmac("solve -k 3", &files)
        .fails(1, "the selection would take about");
    a_small_job_is_right(&cluster, "");
    eventually("nothing stays reserved", || {
        (metric(&mut cluster, "reserved_memory_bytes") == 0).then_some(())
    });
}

#[test]
fn results_too_large_to_hold_come_in_smaller_tasks() {
    let (_dir, files) = generated("--products 1 --customers 60000 --candidates 400 --dimensions 8");
    let mut cluster = Cluster::start(&format!("--max-memory 64MiB {METRICS}"));
    let _worker = cluster.worker("");
    let id = cluster.submit("--batch-size 400", &files);
    cluster.kmac(&format!("jobs watch {id}"), &[]).ok();
    assert_eq!(metric(&mut cluster, "accepted_tasks_total"), 4);
}

#[test]
fn a_job_that_selects_at_crash_after_crash_fails_and_its_neighbour_does_not() {
    let (_dir, files) = generated(HARD);
    let mut cluster = Cluster::start("");
    let worker = cluster.worker("");
    let [first, second] = [25, 26].map(|k| cluster.submit(&format!("-k {k} --exact"), &files));
    for _ in 0..2 {
        until(&cluster, &first, "selection", "best");
        until(&cluster, &second, "selection", "best");
        cluster.restart(|_| {});
    }
    drop(worker);
    let queued = cluster.submit("-k 3", &laptops());
    // Now only one of the two selects at a time, and either may be first.
    let (failed, spared) = loop {
        let [one, other] = eventually("one selects or fails", || {
            [[&first, &second], [&second, &first]]
                .into_iter()
                .find(|[one, _]| {
                    let job = cluster.job(one);
                    job["state"] == "failed" || job["selection"].is_string()
                })
        });
        if let Some(failed) = [one, other]
            .into_iter()
            .find(|id| cluster_state(&cluster, id) == "failed")
        {
            break (failed, if failed == one { other } else { one });
        }
        until(
            &cluster,
            other,
            "waiting_for",
            "when the coordinator crashed",
        );
        cluster.restart(|_| {});
    };
    until(
        &cluster,
        failed,
        "failure",
        "the coordinator crashed 4 times",
    );
    until(&cluster, spared, "selection", "best");
    let _worker = cluster.worker("");
    assert_eq!(
        cluster.result(&queued),
        kmac("solve -k 3 --format json", &laptops()).ok()
    );
}

fn cluster_state(cluster: &Cluster, id: &str) -> String {
    cluster.job(id)["state"].as_str().unwrap().to_owned()
}

#[test]
fn an_orderly_stop_is_no_crash() {
    let (_dir, files) = generated(HARD);
    let mut cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let id = cluster.submit("-k 25 --exact", &files);
    for _ in 0..5 {
        until(&cluster, &id, "state", "selecting");
        eventually("it selects", || {
            cluster.job(&id)["selection"].as_str().map(drop)
        });
        cluster.coordinator.signal("TERM");
        assert_eq!(cluster.coordinator.finish().0, Some(0));
        cluster.restart(|_| {});
    }
    until(&cluster, &id, "selection", "best");
}

#[tokio::test]
async fn a_request_is_weighed_before_it_is_decoded() {
    let cluster = Cluster::start("--max-memory 256MiB");
    let client = cluster.client().await;
    let mut request = job_request(&client, &[]).await;
    // A megabyte that would become 84.
    let columns = vec![v1::Column::default(); 500_000];
    request.source = Some(Source::Candidates(message!(v1::Table { columns })));
    let refusal = client.jobs().submit_job(request).await.unwrap_err();
    assert_eq!(refusal.code(), Code::ResourceExhausted);
    assert!(
        refusal
            .message()
            .starts_with("the request would take about"),
        "{refusal}"
    );
    assert!(refusal.get_details_retry_info().is_none());
}

#[tokio::test]
async fn large_requests_that_fit_only_one_at_a_time_all_succeed() {
    let cluster = Cluster::start("--max-memory 64MiB");
    let client = cluster.client().await;
    let request = job_request(&client, &vec![0.5; 150_000]).await;
    let submit = async || {
        cluster
            .client()
            .await
            .submit(request.clone())
            .await
            .unwrap()
            .id
    };
    let ids = <[String; 3]>::from(tokio::join!(submit(), submit(), submit()));
    // Their candidates fit only one at a time too.
    eventually("two wait on the disk", || {
        let waits = |id: &&String| cluster.job(id)["waiting_for"] == "memory for its candidates";
        (ids.iter().filter(waits).count() == 2).then_some(())
    });
    let _worker = cluster.worker("");
    for id in ids {
        client.wait(&id, |_| {}).await.unwrap();
    }
}

#[test]
fn analyses_that_meet_on_a_cold_market_build_its_trees_once() {
    let (_dir, files) = generated("--products 100000 --customers 100000 --candidates 1");
    let cluster = Cluster::start("");
    let id = cluster
        .kmac("markets upload", &files[..4])
        .ok()
        .trim()
        .to_owned();
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let client = cluster.client().await;
        let ask = async || {
            let request = message!(v1::GetSkylineRequest {
                market_id: id.clone(),
                customer_id: "1".into()
            });
            client
                .analysis()
                .get_skyline(request)
                .await
                .unwrap()
                .into_inner()
        };
        let answers = tokio::join!(ask(), ask(), ask());
        assert!(answers.0 == answers.1 && answers.1 == answers.2);
    });
    let mut coordinator = cluster.coordinator;
    coordinator.logged("market indexed market=");
    assert_eq!(coordinator.log().matches("market indexed").count(), 1);
}

#[test]
fn a_deleted_market_leaves_the_memory() {
    let mut cluster = Cluster::start(METRICS);
    let tables = laptops();
    cluster.kmac("skyline --customer c1", &tables[..6]).ok();
    let reserved = |is_some: bool, cluster: &mut Cluster| {
        eventually("the gauge shows it", || {
            (is_some == (metric(cluster, "reserved_memory_bytes") > 0)).then_some(())
        });
    };
    reserved(true, &mut cluster);
    let id = cluster.kmac("markets upload", &tables[..6]).ok();
    cluster.kmac(&format!("markets delete {id}"), &[]).ok();
    reserved(false, &mut cluster);
}

#[test]
fn an_upload_that_cannot_fit_is_told_the_memory_that_it_then_fits() {
    let (_dir, files) = generated("--products 1 --customers 200000 --candidates 1 --dimensions 8");
    let upload = |mebibytes: f64| {
        let cluster = Cluster::start(&format!("--max-memory {mebibytes}MiB"));
        cluster.kmac("markets upload", &files[..4]).run()
    };
    let (_, _, refusal) = upload(48.0);
    let (_, advice) = refusal.split_once("times the memory, or ").unwrap();
    let mebibytes: f64 = advice.split_once("MiB").unwrap().0.parse().unwrap();
    assert_eq!(upload(mebibytes).0, Some(0), "{refusal}");
    assert_eq!(upload(mebibytes - 10.0).0, Some(1), "{refusal}");
}

#[test]
fn a_worker_keeps_a_market_that_passes_its_cache_only_with_its_index_and_says_so() {
    let (_dir, files) = generated("--products 30000 --customers 30000 --candidates 300");
    let cluster = Cluster::start("");
    let mut worker = cluster.worker("--cache-size 1450kB");
    let solve = "solve -k 2 --batch-size 10";
    assert_eq!(cluster.kmac(solve, &files).ok(), kmac(solve, &files).ok());
    worker.logged("the job needs at least");
    for words in ["market fetched", "--cache-size is 1.4 MiB"] {
        assert_eq!(worker.log().matches(words).count(), 1, "{}", worker.log());
    }
}
