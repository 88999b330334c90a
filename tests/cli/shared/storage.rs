//! Deleting, and retention. `checks/` fills a real disk.

use std::time::{Duration, Instant};

use kmac_proto::{message, v1};
use tonic::Code;

use super::support::{LARGE_SETS, METRICS, database, file_bytes, metric};
use crate::api::{job_request, problem, table};
use crate::support::{Cluster, Run, eventually, generated, kmac, laptops};

#[test]
fn deleting_an_older_job_gives_its_space_back_and_the_metric_agrees() {
    let (_dir, files) = generated(LARGE_SETS);
    let mut cluster = Cluster::start(METRICS);
    let _worker = cluster.worker("");
    let [older, newer] = [&files, &laptops()].map(|files| {
        let id = cluster.submit("", files);
        cluster.kmac(&format!("jobs watch {id}"), &[]).ok();
        id
    });
    let before = file_bytes(&cluster);
    cluster.kmac(&format!("jobs delete {older}"), &[]).ok();
    let after = file_bytes(&cluster);
    assert!(
        before - after > 11 << 20 && after < 8 << 20,
        "{before}, then {after}"
    );
    eventually("the metric is what the files take", || {
        (metric(&mut cluster, "state_bytes") == file_bytes(&cluster)).then_some(())
    });
    assert_eq!(
        cluster.result(&newer),
        kmac("influence --format json", &laptops()).ok()
    );
}

#[tokio::test]
async fn any_use_keeps_a_market_while_an_unused_one_expires() {
    let cluster = Cluster::start("--retention 4s");
    let client = cluster.client().await;
    let mut ids = Vec::new();
    for product in 0..4 {
        let mut data = problem().market.unwrap();
        data.products = Some(table(&[product.into()]));
        ids.push(crate::api::upload(&client, vec![data]).await.unwrap().id);
    }
    let skipped = std::sync::Arc::new(client.download_market(&ids[2]).await.unwrap());
    let began = Instant::now();
    loop {
        let market_id = ids[0].clone();
        let skyline = message!(v1::GetSkylineRequest {
            market_id,
            customer_id: "1".into()
        });
        client.analysis().get_skyline(skyline).await.unwrap();
        let market_id = ids[1].clone();
        let explain = message!(v1::ExplainRequest {
            market_id,
            candidate: Some(table(&[1.0]))
        });
        client.analysis().explain(explain).await.unwrap();
        let listed = client
            .markets()
            .list_markets(v1::ListMarketsRequest::default())
            .await;
        let listed = listed.unwrap().into_inner().markets.into_iter().rev();
        let listed = Vec::from_iter(listed.map(|market| market.id));
        if listed.len() < 4 {
            return assert_eq!(listed, ids[..3]);
        }
        client.upload_market(skipped.clone()).await.unwrap();
        assert!(began.elapsed() < Duration::from_secs(120));
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
}

#[tokio::test]
async fn a_solve_that_is_refused_stores_no_job() {
    let cluster = Cluster::start("");
    let client = cluster.client().await;
    let kept = client
        .submit(job_request(&client, &[1.0]).await)
        .await
        .unwrap();
    assert_eq!(
        client.jobs().solve(problem()).await.unwrap_err().code(),
        Code::Unavailable
    );
    let listed = client
        .jobs()
        .list_jobs(v1::ListJobsRequest::default())
        .await
        .unwrap();
    let ids = listed.into_inner().jobs.into_iter().map(|job| job.id);
    assert_eq!(Vec::from_iter(ids), [kept.id]);
}

#[tokio::test]
async fn another_programs_reading_holds_up_no_call_and_only_delays_the_space() {
    let (_dir, files) = generated(LARGE_SETS);
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let id = cluster.submit("", &files);
    cluster.kmac(&format!("jobs watch {id}"), &[]).ok();
    let before = file_bytes(&cluster);
    let reader = database(&cluster);
    reader.execute_batch("BEGIN").unwrap();
    let jobs = || reader.query_row("SELECT count(*) FROM jobs", [], |row| row.get(0));
    assert_eq!(jobs(), Ok(1));

    cluster.kmac(&format!("jobs delete {id}"), &[]).ok();
    // If each waited for the reader, these would outlast any patience.
    let client = cluster.client().await;
    let deletions = async {
        for _ in 0..50 {
            let job = client.submit(job_request(&client, &[1.0]).await).await;
            let job_id = client.wait(&job.unwrap().id, |_| {}).await.unwrap().id;
            let delete = message!(v1::DeleteJobRequest { job_id });
            client.jobs().delete_job(delete).await.unwrap();
        }
    };
    let patience = Duration::from_secs(120);
    tokio::time::timeout(patience, deletions).await.unwrap();
    assert_eq!(jobs(), Ok(1));

    drop(reader);
    eventually("the space comes back", || {
        (file_bytes(&cluster) + (11 << 20) < before).then_some(())
    });
}
