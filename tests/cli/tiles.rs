//! Jobs in tiles: shards of customers against ranges of candidates.

use kmac_engine::codec::encode_numbers;
use kmac_job::Run as JobRun;
use kmac_proto::v1::work_request::Message as Up;
use kmac_proto::{message, v1};

use crate::launch_cluster::{profit_by_rounds, with_margins};
use crate::support::{Cluster, Process, Run, generated, kmac};
use crate::wide_support::{Customers, complete, embedded, market, request, round, until, wide};
use crate::wishes_cluster::Listener;

fn shape(job: &v1::Job) -> [u32; 3] {
    let split = job.split.unwrap();
    [split.shard_count, split.range_count, split.worker_count]
}

fn fetches(worker: &Process) -> usize {
    worker.log().matches("market fetched").count()
}

#[tokio::test]
async fn each_worker_fetches_one_shard_and_the_lineup_is_the_embedded_one() {
    let cluster = Cluster::start("");
    let workers = ["", "--portable", ""].map(|flags| cluster.worker(flags));
    let client = cluster.client().await;
    let job = wide(Customers::WithBudgets);
    for goal in [v1::Goal::top(3), v1::Goal::target_reach(0.2)] {
        let ended = complete(&client, request(&client, &job, &goal).await).await;
        assert_eq!(shape(&ended), [3, 1, 3]);
        let lineup = client.lineup(&ended.id).await.unwrap();
        assert_eq!(lineup, embedded(&job, &goal));
    }
    assert_eq!(workers.each_ref().map(fetches), [1; 3]);
}

#[tokio::test]
async fn profit_adds_up_over_shards_and_ranges() {
    let cluster = Cluster::start("");
    let _workers = [""; 4].map(|flags| cluster.worker(flags));
    let client = cluster.client().await;
    let job = with_margins(market(Customers::Weighted, 4200, 17_000));
    let goal = profit_by_rounds(2);
    let mut submission = request(&client, &job, &goal).await;
    submission.details = Some(job.details().clone());
    let ended = complete(&client, submission).await;
    assert_eq!(shape(&ended), [2, 2, 4]);
    let expected = job.solve(&goal, &JobRun::default()).unwrap().lineup;
    assert_eq!(client.lineup(&ended.id).await.unwrap(), expected);
}

#[test]
fn a_market_that_fits_no_worker_gives_the_embedded_sets_and_says_how_it_was_split() {
    let (_dir, files) = generated("--products 3000 --customers 300000 --candidates 30");
    // The sets are many times what one wave may take at this memory.
    let cluster = Cluster::start("--max-memory 400MB");
    let workers = [""; 3].map(|_| cluster.worker("--cache-size 5MB"));
    for question in ["influence --format csv", "solve -k 3 --format json"] {
        let (code, printed, stats) = cluster.kmac(&format!("{question} --stats"), &files).run();
        assert_eq!(code, Some(0), "{stats}");
        assert!(printed == kmac(question, &files).ok(), "{question}");
        let split = "3 shards of customers by 1 range of candidates, on 3 workers";
        assert!(
            stats.contains(split) && stats.contains("job: search"),
            "{stats}"
        );
        let jobs = cluster.kmac("jobs list --format json", &[]).json();
        assert_eq!(jobs["jobs"][0]["split"], split);
    }
    assert!(workers.iter().all(|one| !one.log().contains("task failed")));
}

#[tokio::test]
async fn workers_die_freeze_and_join_in_mid_round_and_so_does_the_coordinator() {
    let mut cluster = Cluster::start("");
    let [mut dying, frozen, _sound] = [""; 3].map(|flags| cluster.worker(flags));
    let client = cluster.client().await;
    let job = wide(Customers::WithBudgets);
    let goal = v1::Goal::top(6);
    // No round can end while this one holds a tile.
    frozen.signal("STOP");
    let submitted = client.submit(request(&client, &job, &goal).await).await;
    let id = submitted.unwrap().id;
    let is_mid_wave = |job: &v1::Job| job.split.is_some_and(|all| all.finished_tile_count > 0);
    until(&client, &id, is_mid_wave).await;
    dying.kill();
    until(&client, &id, |job| round(job) >= 3).await;
    frozen.signal("CONT");
    let _newcomers = [""; 2].map(|flags| cluster.worker(flags));
    cluster.restart(|_| {});
    let client = cluster.client().await;
    client.wait(&id, |_| {}).await.unwrap();
    assert_eq!(client.lineup(&id).await.unwrap(), embedded(&job, &goal));
}

#[tokio::test]
async fn an_answer_that_is_not_for_its_shard_is_not_added() {
    let cluster = Cluster::start("");
    let hello = message!(v1::Hello {
        threads: 1,
        level: kmac_node::level::TILES
    });
    let mut careless = Listener::join(&cluster, hello).await;
    let _worker = cluster.worker("");
    let client = cluster.client().await;
    let job = wide(Customers::Plain);
    let mut submission = request(&client, &job, &v1::Goal::top(1)).await;
    submission.goal = None;
    submission.scores_only = true;
    let id = client.submit(submission).await.unwrap().id;

    let task = careless.next_task().await;
    let tile = task.tile.unwrap();
    assert!(!tile.shard_id.is_empty());
    let message = Some(Up::Output(message!(v1::Output {
        task_id: task.id,
        last: true,
        packed_scores: encode_numbers(&vec![6000; tile.candidate_count as usize]).into(),
    })));
    let answer = message!(v1::WorkRequest { message });
    careless.outbox.send(answer).unwrap();
    let ended = client.wait(&id, |_| {}).await.unwrap();
    assert!(cluster.coordinator.log().contains("malformed result"));
    let expected = job.scores(&JobRun::default()).unwrap().amounts;
    assert!(client.scores(&ended).await.unwrap().scores == expected);
}
