//! Jobs that keep scores in place of sets, on a healthy cluster.

use kmac_engine::InfluenceSet;
use kmac_job::Job;
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{Client, message, v1};
use serde_json::Value;
use tonic::Code;

use crate::support::{Cluster, Run, kmac, laptops};
use crate::wide_support::{
    Customers, by_customer, complete, embedded, lacks_workers, market, request, round, until, wide,
};

#[tokio::test]
async fn two_workers_give_the_embedded_lineup_and_report_by_either_method() {
    // No job here could store its sets.
    let cluster = Cluster::start("--max-result-size 1MB");
    let _workers = [cluster.worker(""), cluster.worker("--portable")];
    let client = cluster.client().await;
    let goal = v1::Goal::top(2).with_exclude(["7"]);
    for (kind, method) in [
        (Customers::Plain, v1::Method::ByCandidate),
        (Customers::Weighted, v1::Method::ByCustomer),
        (Customers::WithBudgets, v1::Method::Unspecified),
    ] {
        let job = wide(kind);
        let mut request = request(&client, &job, &goal).await;
        request.settings.get_or_insert_default().set_method(method);
        let ended = complete(&client, request).await;
        assert!(ended.sets_on_demand && round(&ended) > 4, "{ended:?}");
        assert_ne!(ended.method(), v1::Method::Unspecified);
        assert!(method == v1::Method::Unspecified || ended.method() == method);
        let run = by_customer();
        let solution = job.solve(&goal, &run).unwrap();
        assert_eq!(
            client.lineup(&ended.id).await.unwrap(),
            solution.lineup,
            "{kind:?}"
        );
        let page = job.report(&solution, &run).unwrap();
        assert!(client.report(&ended.id).await.unwrap() == page, "{kind:?}");
    }
    let workers = cluster.workers();
    assert!(workers.iter().all(|worker| worker["finished"] != 0));
}

/// Reads a job's sets over as many calls as it gives tokens, and returns them with the tokens.
async fn sets_in_many_calls(client: &Client, job: &v1::Job) -> (Vec<InfluenceSet>, Vec<String>) {
    let mut sets = vec![None; job.candidate_count as usize];
    let mut tokens = Vec::<String>::new();
    'calls: loop {
        let request = message!(v1::StreamInfluenceSetsRequest {
            job_id: job.id.clone(),
            encoding: v1::SetEncoding::Roaring.into(),
            resume_token: tokens.last().cloned().unwrap_or_default(),
        });
        let call = client.jobs().stream_influence_sets(request).await;
        let mut messages = call.unwrap().into_inner();
        while let Some(message) = messages.message().await.unwrap() {
            for part in message.sets {
                assert_eq!(part.candidate_id, (part.candidate_row + 1).to_string());
                let set = InfluenceSet::deserialize_from(&part.roaring[..]).unwrap();
                assert!(sets[part.candidate_row as usize].replace(set).is_none());
            }
            if !message.resume_token.is_empty() {
                tokens.push(message.resume_token);
                continue 'calls;
            }
        }
        return (sets.into_iter().map(Option::unwrap).collect(), tokens);
    }
}

fn embedded_sets(job: &Job) -> Vec<InfluenceSet> {
    job.influence(&by_customer()).unwrap().sets
}

#[tokio::test]
async fn sets_come_on_demand_and_a_second_selection_reuses_the_scores() {
    let cluster = Cluster::start("");
    let worker = cluster.worker("");
    let client = cluster.client().await;
    let job = wide(Customers::Plain);
    let first = complete(&client, request(&client, &job, &v1::Goal::top(2)).await).await;
    drop(worker);
    let (sets, tokens) = sets_in_many_calls(&client, &first).await;
    assert!(sets == embedded_sets(&job) && tokens.len() > 1);

    let goal = v1::Goal::target_reach(0.4).with_include(["9"]);
    let mut again = message!(v1::SubmitJobRequest {
        source: Some(Source::SourceJobId(first.id.clone())),
    });
    assert!(complete(&client, again.clone()).await.sets_on_demand);
    again.goal = Some(goal.clone());
    let id = client.submit(again).await.unwrap().id;
    let waiting = until(&client, &id, lacks_workers).await;
    assert_eq!((waiting.finished_count, round(&waiting)), (20_000, 2));

    cluster.kmac(&format!("jobs delete {}", first.id), &[]).ok();
    let _worker = cluster.worker("");
    client.wait(&id, |_| {}).await.unwrap();
    assert_eq!(client.lineup(&id).await.unwrap(), embedded(&job, &goal));
}

#[tokio::test]
async fn few_candidates_keep_their_sets_until_they_are_too_many() {
    let cluster = Cluster::start("");
    let _workers = [cluster.worker(""), cluster.worker("")];
    let client = cluster.client().await;
    let job = market(Customers::Weighted, 60_000, 3000);
    let goal = v1::Goal::top(2);
    let submitted = client.submit(request(&client, &job, &goal).await).await;
    let submitted = submitted.unwrap();
    let (sets, tokens) = sets_in_many_calls(&client, &submitted).await;
    assert!(sets == embedded_sets(&job));
    let is_computed = |token: &String| token.contains('.');
    assert!(!is_computed(&tokens[0]) && tokens.last().is_some_and(is_computed));
    client.wait(&submitted.id, |_| {}).await.unwrap();
    let lineup = client.lineup(&submitted.id).await.unwrap();
    assert_eq!(lineup, embedded(&job, &goal));
}

#[tokio::test]
async fn many_candidates_with_few_pairs_take_one_pass_of_large_tasks() {
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let client = cluster.client().await;
    let job = market(Customers::Plain, 500, 30_000);
    let goal = v1::Goal::top(2);
    let ended = complete(&client, request(&client, &job, &goal).await).await;
    assert!(!ended.sets_on_demand && ended.round.is_none());
    // Up to three for the sample, and two for the search.
    assert!(cluster.workers()[0]["finished"].as_u64().unwrap() <= 5);
    let expected = job.solve(&goal, &by_customer()).unwrap().lineup;
    assert_eq!(client.lineup(&ended.id).await.unwrap(), expected);
}

#[tokio::test]
async fn scores_come_in_order_over_many_messages() {
    let cluster = Cluster::start("");
    let _workers = [cluster.worker(""), cluster.worker("")];
    let client = cluster.client().await;
    let job = market(Customers::Weighted, 100, 70_000);
    let goal = v1::Goal::top(2);
    let mut request = request(&client, &job, &goal).await;
    request.scores_only = true;
    let refusal = client.submit(request.clone()).await.unwrap_err();
    assert_eq!(refusal.code(), Code::InvalidArgument);

    request.goal = None;
    let ended = complete(&client, request).await;
    let found = client.scores(&ended).await.unwrap();
    let weights = job.market().weights();
    let amount = |set| weights.decimal(weights.sum(set)).to_f64();
    assert!(found.scores == Vec::from_iter(embedded_sets(&job).iter().map(amount)));
    assert!(found.candidate_ids.iter().eq(job.candidates().ids().iter()));

    let again = message!(v1::SubmitJobRequest {
        source: Some(Source::SourceJobId(ended.id)),
        goal: Some(goal.clone()),
    });
    let id = complete(&client, again).await.id;
    let expected = job.solve(&goal, &by_customer()).unwrap().lineup;
    assert_eq!(client.lineup(&id).await.unwrap(), expected);
}

#[test]
fn the_command_line_submits_and_prints_scores() {
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let files = laptops();
    let sets = kmac("influence --weight-column spend --format json", &files).ok();
    let mut expected: Value = sets.parse().unwrap();
    for candidate in expected["candidates"].as_array_mut().unwrap() {
        candidate.as_object_mut().unwrap().remove("customers");
    }
    for algorithm in ["batch-rsa", "brs"] {
        let flags = format!("--scores-only --weight-column spend --algorithm {algorithm}");
        let id = cluster.submit(&flags, &files);
        assert_eq!(cluster.result(&id).parse::<Value>().unwrap(), expected);
        assert_eq!(cluster.job(&id)["kind"], "scores");
        let with_sets = format!("jobs result {id} --sets --format json");
        assert_eq!(cluster.kmac(&with_sets, &[]).ok(), sets);
    }
    let mut both = cluster.kmac("submit --scores-only -k 2", &files);
    both.fails(2, "cannot be used with");
    let (_, _, stats) = cluster.kmac("solve -k 1 --stats", &files).run();
    assert!(stats.contains("by-candidate"), "{stats}");
}

#[tokio::test]
async fn an_exact_search_keeps_to_the_coordinators_memory_limit() {
    let cluster = Cluster::start("--max-exact-memory 100kB");
    let _worker = cluster.worker("");
    let client = cluster.client().await;
    let job = wide(Customers::Plain);
    let goal = v1::Goal::top(3).with_exact(true);
    let id = complete(&client, request(&client, &job, &goal).await)
        .await
        .id;
    let mut lineup = client.lineup(&id).await.unwrap();
    assert_eq!(lineup.cutoff(), v1::Cutoff::MemoryLimit);
    let setting = std::mem::take(&mut lineup.cutoff_setting);
    assert_eq!(setting, "the coordinator's --max-exact-memory");
    assert_eq!(lineup, embedded(&job, &goal.with_memory_limit(100_000)));
}
