//! Real processes on loopback: scaling, latency, throughput, replication and memory.
//!
//! `cargo bench --bench cluster [-- DIR]` takes the scaling job from DIR's three CSV files, or
//! makes one up. `-- --sizing DIR` only runs that job once, and gives the figures of the sizing
//! guide.

#[allow(dead_code, reason = "the rest is for the tests")]
#[path = "../tests/cli/support.rs"]
mod support;

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{Client, message, v1};
use support::{Cluster, Process, Run, files, generated, kmac};

fn main() {
    let dir = std::env::args().skip(1).find(|arg| !arg.starts_with('-'));
    let (_dir, made_up) = generated("--dimensions 6 --products 130000 --customers 130000");
    let files = dir.map_or(made_up, |dir| files(Path::new(&dir)));
    if std::env::args().any(|arg| arg == "--sizing") {
        return sizing(&files);
    }
    scaling(&files);
    replication();
    tokio::runtime::Runtime::new()
        .unwrap()
        .block_on(small_jobs());
}

fn seconds(work: impl FnOnce()) -> f64 {
    let began = Instant::now();
    work();
    began.elapsed().as_secs_f64()
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// A field of `/proc/PID/status`, in megabytes.
fn megabytes(process: &Process, field: &str) -> f64 {
    let status =
        std::fs::read_to_string(format!("/proc/{}/status", process.child.id())).unwrap_or_default();
    let kilobytes = status.lines().find_map(|line| {
        line.strip_prefix(field)?
            .split_whitespace()
            .nth(1)?
            .parse::<f64>()
            .ok()
    });
    kilobytes.map_or(f64::NAN, |kilobytes| kilobytes * 1024.0 / 1e6)
}

/// A cold run includes the upload, the copy and the index. A warm one finds the market on the
/// workers.
fn scaling(files: &[String]) {
    let expected = kmac("solve -k 10", files).ok();
    let mut times: [[Vec<f64>; 3]; 2] = Default::default();
    for workers in [0, 1, 2].repeat(5) {
        let cluster = Cluster::start("");
        let _workers: Vec<_> = (0..workers).map(|_| cluster.worker("")).collect();
        let mut command = if workers == 0 {
            kmac("solve -k 10 --threads 2", files)
        } else {
            cluster.kmac("solve -k 10", files)
        };
        for times in &mut times {
            times[workers].push(seconds(|| assert_eq!(command.ok(), expected)));
        }
    }
    for (state, times) in ["cold", "warm"].into_iter().zip(times) {
        let [embedded, one, two] = times.map(median);
        println!(
            "{state}: embedded on two threads {embedded:.2} s, \
             one worker {one:.2} s, two workers {two:.2} s"
        );
        println!(
            "  two workers take {:.2} times the embedded run, and are {:.2} times as fast as one",
            two / embedded,
            one / two
        );
    }
}

/// The time, memory and disk of one cold `solve -k 10` on two workers.
fn sizing(files: &[String]) {
    let cluster = Cluster::start("");
    let workers = [cluster.worker(""), cluster.worker("")];
    let database = cluster.state.path().join("kmac.db");
    let disk = || std::fs::metadata(&database).unwrap().len() as f64 / 1e6;
    let mut most_disk = 0.0_f64;
    let mut client = Process::start(&mut cluster.kmac("solve -k 10 --stats", files));
    while client.child.try_wait().unwrap().is_none() {
        most_disk = most_disk.max(disk());
        std::thread::sleep(Duration::from_millis(100));
    }
    let (code, lineup) = client.finish();
    println!("{lineup}{}", client.log());
    assert_eq!(code, Some(0));
    println!(
        "peak memory: coordinator {:.0} MB, worker {:.0} MB; kmac.db at most {most_disk:.0} MB",
        megabytes(&cluster.coordinator, "VmHWM"),
        megabytes(&workers[0], "VmHWM"),
    );
}

fn replication() {
    let (_dir, files) = generated("--products 1000000 --customers 1000000 --candidates 1");
    let cluster = Cluster::start("");
    let worker = cluster.worker("");
    let mut market = String::new();
    let upload = seconds(|| market = cluster.kmac("markets upload", &files[..4]).ok());
    let [cold, warm] = [0, 1].map(|_| {
        seconds(|| _ = cluster.result(&cluster.submit(&format!("--market {market}"), &files[4..])))
    });
    let stored = cluster
        .kmac(&format!("markets show {market} --format json"), &[])
        .json()["bytes"]
        .as_f64()
        .unwrap()
        / 1e6;
    println!(
        "2M rows of 3 attributes: {stored:.0} MB stored, \
         read and uploaded in {upload:.2} s, copied and indexed in {:.2} s",
        cold - warm
    );
    println!(
        "peak memory: worker {:.0} MB, coordinator {:.0} MB",
        megabytes(&worker, "VmHWM"),
        megabytes(&cluster.coordinator, "VmHWM")
    );
}

fn request(market_id: &str, candidates: u32, variant: u32) -> v1::SubmitJobRequest {
    let column = |i: u32| {
        message!(v1::Column {
            name: format!("a{i}"),
            digits: (0..candidates)
                .map(|row| i64::from(row + 977 * variant) * 7919_i64.pow(i) % 1_000_000)
                .collect()
        })
    };
    let source = Some(Source::Candidates(message!(v1::Table {
        columns: (1..=3).map(column).collect()
    })));
    message!(v1::SubmitJobRequest {
        market_id: market_id.to_owned(),
        source,
        goal: Some(v1::Goal::top(3))
    })
}

async fn solve(client: &Client, request: v1::SubmitJobRequest) -> v1::Lineup {
    let job = client.submit(request).await.unwrap();
    client.wait(&job.id, |_| {}).await.unwrap();
    client.lineup(&job.id).await.unwrap()
}

async fn small_jobs() {
    let (_dir, files) = generated("--products 100000 --customers 100000");
    let cluster = Cluster::start("");
    let workers = [cluster.worker(""), cluster.worker("")];
    let client = cluster.client().await;
    let market = cluster
        .kmac("markets upload", &files[..4])
        .ok()
        .trim()
        .to_owned();
    let mut expected = Vec::new();
    for variant in 0..10 {
        expected.push(solve(&client, request(&market, 200, variant)).await);
    }

    let mut times = Vec::new();
    let mut file = std::fs::File::create(cluster.state.path().join("sync")).unwrap();
    for variant in 0..101 {
        let began = Instant::now();
        solve(&client, request(&market, 20, variant)).await;
        times.push(began.elapsed().as_secs_f64());
    }
    let sync = median(
        (0..21)
            .map(|_| {
                seconds(|| {
                    file.write_all(&[0; 4096])
                        .and_then(|()| file.sync_data())
                        .unwrap()
                })
            })
            .collect(),
    );
    println!(
        "20 candidates on a warm market: {:.1} ms, which includes two disk syncs of {:.1} ms",
        1e3 * median(times),
        1e3 * sync
    );

    for round in 1..=5 {
        let began = Instant::now();
        let mut clients = tokio::task::JoinSet::new();
        for _ in 0..20 {
            let client = cluster.client().await;
            let market = market.clone();
            let expected = expected.clone();
            clients.spawn(async move {
                for (variant, expected) in (0..).zip(expected) {
                    assert_eq!(
                        solve(&client, request(&market, 200, variant)).await,
                        expected
                    );
                }
            });
        }
        clients.join_all().await;
        let own = megabytes(&cluster.coordinator, "VmRSS");
        let worker = megabytes(&workers[0], "VmRSS");
        println!(
            "200 jobs from 20 clients, round {round}: {:.1} s, all right; \
             coordinator {own:.0} MB, worker {worker:.0} MB",
            began.elapsed().as_secs_f64()
        );
    }
}
