//! Jobs by rounds whose processes die, and selections that are told to stop.

use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{message, v1};

use crate::support::{Cluster, Process, Run, eventually, generated, laptops};
use crate::wide_support::{
    Customers, complete, embedded, lacks_workers, request, round, until, wide,
};

#[tokio::test]
async fn every_process_is_killed_in_round_after_round() {
    let mut cluster = Cluster::start("");
    let client = cluster.client().await;
    let job = wide(Customers::Weighted);
    let goal = v1::Goal::top(12);
    let submitted = client.submit(request(&client, &job, &goal).await).await;
    let id = submitted.unwrap().id;
    for target in [1, 2, 5, 12, 20] {
        let workers = [cluster.worker(""), cluster.worker("")];
        let client = cluster.client().await;
        let has_begun = |job: &v1::Job| round(job) >= target && job.finished_count > 0;
        until(&client, &id, has_begun).await;
        drop(workers);
        let before = until(&client, &id, lacks_workers).await;
        cluster.restart(|_| {});

        // With no worker, only stored answers can bring it back to where it was.
        let after = until(&cluster.client().await, &id, lacks_workers).await;
        let place = |job: &v1::Job| (round(job), job.round.unwrap().finished_count);
        assert!(place(&after) >= place(&before), "{before:?} {after:?}");
    }
    let _worker = cluster.worker("");
    let client = cluster.client().await;
    client.wait(&id, |_| {}).await.unwrap();
    assert_eq!(client.lineup(&id).await.unwrap(), embedded(&job, &goal));
}

#[tokio::test]
async fn the_coordinator_is_killed_under_workers_that_hold_its_factors() {
    let mut cluster = Cluster::start("");
    let _workers = [cluster.worker(""), cluster.worker("")];
    let client = cluster.client().await;
    let job = wide(Customers::Plain);
    let goal = v1::Goal::top(8);
    let submitted = client.submit(request(&client, &job, &goal).await).await;
    let id = submitted.unwrap().id;
    for target in [3, 10] {
        until(&cluster.client().await, &id, |job| round(job) >= target).await;
        cluster.restart(|_| {});
    }
    let client = cluster.client().await;
    client.wait(&id, |_| {}).await.unwrap();
    assert_eq!(client.lineup(&id).await.unwrap(), embedded(&job, &goal));
}

#[tokio::test]
async fn jobs_that_wait_for_workers_hold_up_no_selection_and_can_be_cancelled() {
    let cluster = Cluster::start("");
    let worker = cluster.worker("");
    let client = cluster.client().await;
    let small = cluster.submit("", &laptops());
    cluster.result(&small);
    let goal = v1::Goal::top(1);
    let first = request(&client, &wide(Customers::Plain), &goal).await;
    let again = message!(v1::SubmitJobRequest {
        source: Some(Source::SourceJobId(complete(&client, first).await.id)),
        goal: Some(goal),
    });
    drop(worker);
    let turns = std::thread::available_parallelism().unwrap().get().max(2);
    let mut waiting = Vec::new();
    for _ in 0..=turns {
        let id = client.submit(again.clone()).await.unwrap().id;
        waiting.push(until(&client, &id, lacks_workers).await.id);
    }
    let shown = cluster.job(&waiting[0]);
    assert_eq!(shown["state"], "selecting");
    assert_eq!(shown["selection"], "pick 1");
    assert_eq!(shown["round"], "2 (0 of 2 candidates)");
    cluster.result(&cluster.submit(&format!("--from-job {small} -k 2"), &[]));
    // Before an exact search there is no best lineup to keep.
    for (id, flag) in waiting.iter().zip(["", "--keep-best"].iter().cycle()) {
        let cancel = format!("jobs cancel {id} {flag} --format json");
        assert_eq!(cluster.kmac(&cancel, &[]).json()["state"], "cancelled");
    }
}

#[test]
fn an_interrupt_of_an_exact_search_gives_the_best_lineup_so_far() {
    // Proving this would take hours.
    let (_dir, files) = generated("--products 300 --customers 5000 --candidates 2000");
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let mut solve = cluster.kmac("solve -k 40 --exact --format json", &files);
    let mut client = Process::start(&mut solve);
    let id = client.logged("job: ");
    eventually("the search shows its best and its bound", || {
        let shown = cluster.job(&id)["selection"].to_string();
        (shown.contains("best") && shown.contains("bound")).then_some(())
    });
    client.signal("INT");
    let (code, printed) = client.finish();
    assert_eq!(code, Some(0), "{}", client.log());
    assert_eq!(printed, cluster.result(&id));
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let lineup = runtime.block_on(async { cluster.client().await.lineup(&id).await.unwrap() });
    assert_eq!(lineup.cutoff(), v1::Cutoff::Interrupt);
    assert!(lineup.picks.len() == 40 && lineup.reach < lineup.upper_bound);
}
