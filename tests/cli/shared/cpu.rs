//! Jobs that would run for hours, beside those that would not.

use std::process::Command;

use super::support::{METRICS, SLOW, a_small_job_is_right, metric, until};
use crate::cut_short::HARD;
use crate::support::{Cluster, Process, Run, eventually, generated, kmac, laptops};

#[test]
fn endless_exact_searches_hold_up_no_greedy_job_and_say_when_they_wait() {
    let (_dir, files) = generated(HARD);
    let mut cluster = Cluster::start(METRICS);
    let _worker = cluster.worker("");
    let sets = cluster.submit("", &files);
    cluster.kmac(&format!("jobs watch {sets}"), &[]).ok();
    let endless =
        |cluster: &Cluster| cluster.submit(&format!("--from-job {sets} -k 25 --exact"), &[]);
    until(&cluster, &endless(&cluster), "selection", "best");
    a_small_job_is_right(&cluster, "--exact");

    let greedy = kmac("solve -k 25 --format json", &files).ok();
    let turns = std::thread::available_parallelism().unwrap().get().max(4);
    let mut last = String::new();
    for _ in 0..turns {
        let beside = cluster.submit(&format!("--from-job {sets} -k 25"), &[]);
        last = endless(&cluster);
        assert_eq!(cluster.result(&beside), greedy);
    }
    until(&cluster, &last, "waiting_for", "");
    eventually("the metric counts it", || {
        (metric(&mut cluster, "waiting_jobs") > 0).then_some(())
    });
}

#[test]
fn the_coordinators_cap_or_a_deadline_ends_an_exact_search_with_its_best() {
    let (_dir, files) = generated(HARD);
    let cluster = Cluster::start("--max-exact-time 1s");
    let _worker = cluster.worker("");
    let table = cluster
        .kmac("solve -k 25 --exact --time-limit 1h", &files)
        .ok();
    assert!(
        table.contains("its time limit; raise the coordinator's --max-exact-time"),
        "{table}"
    );

    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let sets = cluster.submit("", &files);
    cluster.kmac(&format!("jobs watch {sets}"), &[]).ok();
    // On a slow machine, a short deadline passes before the search has begun.
    let table = [2, 8, 32].iter().find_map(|seconds| {
        let id = cluster.submit(
            &format!("--from-job {sets} -k 25 --exact --deadline {seconds}"),
            &[],
        );
        let (code, table, _) = cluster.kmac(&format!("jobs result {id} --wait"), &[]).run();
        (code == Some(0)).then_some(table)
    });
    assert!(table.unwrap().contains("its time limit; raise --deadline"));
}

#[test]
fn a_deadline_outlives_a_restart_and_says_what_the_job_waited_for() {
    let mut cluster = Cluster::start("");
    let id = cluster.submit("-k 3 --deadline 2s", &laptops());
    cluster.restart(|_| {});
    cluster
        .kmac(&format!("jobs watch {id}"), &[])
        .fails(1, "the job's deadline passed");
    cluster
        .kmac("solve -k 3 --deadline 1s", &laptops())
        .fails(1, "deadline passed while it waited for a worker");
    cluster
        .kmac("submit --deadline 0", &laptops())
        .fails(2, "more than 0 seconds");
    kmac("solve -k 3 --deadline 1s", &laptops()).fails(2, "--coordinator");
}

#[test]
fn a_hangup_cancels_the_job_unless_the_command_is_meant_to_outlive_it() {
    let cluster = Cluster::start("");
    let plain = cluster.kmac("solve -k 3", &laptops());
    let mut under_nohup = Command::new("nohup");
    under_nohup.arg(plain.get_program()).args(plain.get_args());
    under_nohup.args(["--coordinator", &cluster.address]);
    let [mut ends, mut stays] =
        [plain, under_nohup].map(|mut command| Process::start(&mut command));
    for client in [&mut ends, &mut stays] {
        client.logged("waiting for a worker;");
        client.signal("HUP");
    }
    assert_eq!(ends.finish().0, Some(1));
    assert_eq!(cluster.job(&ends.logged("job: "))["state"], "cancelled");
    let _worker = cluster.worker("");
    assert_eq!(
        stays.finish(),
        (Some(0), kmac("solve -k 3", &laptops()).ok())
    );
}

#[test]
fn a_small_job_passes_slow_batches_that_hold_every_thread() {
    let (_dir, files) = generated(SLOW);
    let cluster = Cluster::start("");
    let mut worker = cluster.worker("");
    let slow = cluster.submit("--algorithm brute --batch-size 1000", &files);
    worker.logged("market fetched market=");
    a_small_job_is_right(&cluster, "");
    assert_eq!(cluster.job(&slow)["finished"], 0);
}
