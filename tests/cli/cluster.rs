//! The command line against a healthy cluster.

use std::io::{Read, Write};

use crate::support::{Cluster, Run, eventually, generated, kmac, laptops, words};

#[test]
fn a_market_and_a_result_over_4_mib_give_the_embedded_bytes() {
    let (_dir, files) = generated("--products 3 --customers 450000 --candidates 90 --dimensions 3");
    let cluster = Cluster::start("");
    let _workers = [cluster.worker(""), cluster.worker("")];
    // One batch, so that a single task's result is over the limit too.
    let command = "solve -k 4 --batch-size 90 --format json";
    assert_eq!(
        cluster.kmac(command, &files).ok(),
        kmac(command, &files).ok()
    );
    assert!(
        cluster.kmac("markets list --format json", &[]).json()["markets"][0]["bytes"]
            .as_u64()
            .unwrap()
            > 4_000_000
    );

    let runtime = tokio::runtime::Runtime::new().unwrap();
    let sets = runtime.block_on(async {
        let client = cluster.client().await;
        let job = client
            .jobs()
            .list_jobs(kmac_proto::v1::ListJobsRequest::default())
            .await
            .unwrap()
            .into_inner()
            .jobs
            .remove(0);
        client.influence_sets(&job).await.unwrap().sets
    });
    assert!(sets.iter().map(|set| set.serialized_size()).sum::<usize>() > 4 << 20);
    let table = kmac("influence", &files).ok();
    assert_eq!(cluster.kmac("influence", &files).ok(), table);
    let sizes: Vec<u64> = table
        .lines()
        .skip_while(|line| !line.starts_with("id "))
        .skip(1)
        .map(|line| words(line)[1].replace(',', "").parse().unwrap())
        .collect();
    assert_eq!(sets.iter().map(|set| set.len()).collect::<Vec<_>>(), sizes);
}

#[test]
fn every_question_gets_the_embedded_answer() {
    let (cluster, files) = (Cluster::start(""), laptops());
    let _workers = [cluster.worker(""), cluster.worker("--portable")];
    let commands = [
        "solve -k 3",
        "solve -k 5 --exact --weight-column spend --format json",
        "solve --target-reach 90% --format csv --algorithm rsa",
        "influence --format json --weight-column spend --algorithm brs --batch-size 3",
        "influence --format csv --algorithm batch-rsa-paged",
        "influence --algorithm brute",
    ];
    commands.iter().for_each(|command| {
        assert_eq!(
            cluster.kmac(command, &files).ok(),
            kmac(command, &files).ok(),
            "{command}"
        )
    });
    let named = [
        ("evaluate --lineup", "Pro 16,Air 13"),
        ("solve -k 2 --include", "Max 16"),
        ("explain --candidate", "Air 13"),
        ("explain --customer c7 --candidate", "Max 16"),
    ];
    for (command, id) in named {
        let args = [&[id.to_owned()], files.as_slice()].concat();
        assert_eq!(
            cluster.kmac(command, &args).ok(),
            kmac(command, &args).ok(),
            "{command}"
        );
    }
    for command in ["skyline --customer c7", "influence --where brand=Orsk"] {
        assert_eq!(
            cluster.kmac(command, &files[..6]).ok(),
            kmac(command, &files[..6]).ok(),
            "{command}"
        );
    }
    let pages = [
        cluster.kmac("solve -k 4", &files),
        kmac("solve -k 4", &files),
    ]
    .map(|mut command| {
        let page = tempfile::NamedTempFile::new().unwrap();
        command.arg("--report").arg(page.path()).ok();
        std::fs::read_to_string(page).unwrap()
    });
    assert!(pages[0] == pages[1] && pages[0].contains("Reach as picks are added"));
    cluster
        .kmac(
            "solve --target-reach 100% --exclude",
            &[
                &["Study 14,Pro 16,Home 15,Play 17".to_owned()],
                files.as_slice(),
            ]
            .concat(),
        )
        .fails(2, "out of reach");
    cluster
        .kmac("solve -k 1 --algorithm bb-rsa", &files)
        .fails(2, "does not work by batches");
}

#[test]
fn a_job_goes_from_submission_to_deletion() {
    let (cluster, files) = (Cluster::start(""), laptops());
    let market = cluster
        .kmac("markets upload", &files[..6])
        .ok()
        .trim()
        .to_owned();
    let submit = || {
        cluster.submit(
            &format!("--market {market} -k 3 --request-id once"),
            &files[6..],
        )
    };
    let id = submit();
    assert_eq!(submit(), id);
    eventually("the job says what it waits for", || {
        cluster.job(&id)["waiting_for"]
            .as_str()
            .filter(|words| words.contains("worker"))
            .map(drop)
    });
    cluster
        .kmac(&format!("jobs result {id}"), &[])
        .fails(1, "still queued");
    cluster
        .kmac(&format!("jobs delete {id}"), &[])
        .fails(1, "cancel it first");
    let cancelled = cluster.submit("", &files);
    assert_eq!(
        cluster
            .kmac(&format!("jobs cancel {cancelled} --format json"), &[])
            .json()["state"],
        "cancelled"
    );
    cluster
        .kmac(&format!("jobs watch {cancelled}"), &[])
        .fails(1, "was cancelled");

    let mut worker = cluster.worker("--name first");
    assert_eq!(
        cluster.result(&id),
        kmac("solve -k 3 --format json", &files).ok()
    );
    assert_eq!(
        cluster.kmac(&format!("jobs result {id} --sets"), &[]).ok(),
        kmac("influence", &files).ok()
    );
    assert_eq!(
        cluster.result(&cluster.submit(&format!("--market {market}"), &[])),
        kmac("influence --format json", &files[..6]).ok()
    );
    assert_eq!(cluster.workers()[0]["name"], "first");

    // With no worker left, only stored sets can answer; and they outlive the job that found them.
    worker.kill();
    let again = cluster.submit(&format!("--from-job {id} -k 5"), &[]);
    cluster.kmac(&format!("jobs delete {id}"), &[]).ok();
    assert_eq!(
        cluster.result(&again),
        kmac("solve -k 5 --format json", &files).ok()
    );
    cluster
        .kmac(&format!("jobs status {id}"), &[])
        .fails(2, "there is no job");
    cluster
        .kmac(&format!("markets delete {market}"), &[])
        .fails(1, "has jobs (3)");
    cluster
        .kmac(&format!("markets delete {market} --with-jobs"), &[])
        .ok();
    assert_eq!(
        cluster
            .kmac("jobs list --format csv", &[])
            .ok()
            .lines()
            .count(),
        1
    );
    assert_eq!(
        std::fs::read_dir(cluster.state.path().join("markets"))
            .unwrap()
            .count(),
        0
    );
}

#[test]
fn an_unreachable_coordinator_is_named() {
    let mut cluster = Cluster::start("");
    cluster.coordinator.kill();
    cluster.kmac("solve -k 1", &laptops()).fails(
        1,
        &format!("cannot reach the coordinator at {}", cluster.address),
    );
}

#[test]
fn metrics_and_probes_follow_the_cluster() {
    let mut cluster = Cluster::start("--metrics-listen 127.0.0.1:0");
    let mut worker = cluster.worker("--metrics-listen 127.0.0.1:0");
    let (own, workers) = (
        cluster.coordinator.logged("metrics_address="),
        worker.logged("metrics_address="),
    );
    let metrics = |address: &str| {
        let (mut stream, mut text) = (
            std::net::TcpStream::connect(address).unwrap(),
            String::new(),
        );
        stream
            .write_all(b"GET /metrics HTTP/1.0\r\n\r\n")
            .and_then(|()| stream.read_to_string(&mut text))
            .unwrap();
        text
    };
    (0..2).for_each(|_| _ = cluster.kmac("solve -k 1", &laptops()).ok());
    assert!(
        metrics(&own).contains("kmac_ended_jobs_total{state=\"succeeded\"} 2\n")
            && metrics(&own).contains("kmac_workers 1\n")
    );
    assert!(metrics(&workers).contains("kmac_worker_fetched_markets_total 1\n"));
    let mut probe = kmac(&format!("health --metrics-listen {workers}"), &[]);
    probe.ok();
    cluster.coordinator.kill();
    eventually("the worker is not ready", || {
        probe.run().2.contains("not ready").then_some(())
    });
}
