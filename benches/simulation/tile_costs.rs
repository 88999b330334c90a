//! What `solve -k 10` costs each kind of process, in seconds of CPU, once its market is uploaded.

use std::fmt;
use std::fs;
use std::path::Path;
use std::time::Duration;

use kmac_proto::v1;

use crate::support::{Cluster, Process, Run, files, kmac};

const WORKERS: usize = 4;
/// Linux gives times in hundredths of a second.
const TICKS_PER_SECOND: f64 = 100.0;

pub(crate) struct Costs {
    /// Products, customers and candidates.
    pub(crate) sizes: [u32; 3],
    pub(crate) shards: u32,
    /// On one thread.
    pub(crate) embedded: f64,
    /// All of them together.
    pub(crate) workers: f64,
    /// The coordinator's async threads, which serve the connections, and all its others.
    pub(crate) connections: f64,
    pub(crate) coordinator: f64,
    /// Each round's share of the workers' time.
    pub(crate) rounds: Vec<f64>,
}

impl fmt::Display for Costs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} customers in {} shards and {} rounds: embedded {:.1} s, workers {:.1} s, \
             the coordinator's connections {:.1} s and its own work {:.1} s",
            self.sizes[1],
            self.shards,
            self.rounds.len(),
            self.embedded,
            self.workers,
            self.connections,
            self.coordinator
        )
    }
}

/// The costs with the first tenth of the folder's customers, and with them all.
pub(crate) fn measure(dir: &Path) -> [Costs; 2] {
    let smaller = tempfile::tempdir().unwrap();
    for name in ["products.csv", "candidates.csv"] {
        fs::copy(dir.join(name), smaller.path().join(name)).unwrap();
    }
    let customers = fs::read_to_string(dir.join("customers.csv")).unwrap();
    let lines = customers.split_inclusive('\n');
    let tenth: String = lines.clone().take(1 + lines.count() / 10).collect();
    fs::write(smaller.path().join("customers.csv"), tenth).unwrap();
    [smaller.path(), dir].map(|dir| run(&files(dir)))
}

/// The embedded run goes beside the cluster, so that both meet the same machine.
fn run(files: &[String]) -> Costs {
    let cluster = Cluster::start("");
    let workers = [""; WORKERS].map(|flags| cluster.worker(flags));
    let market_id = cluster.kmac("markets upload", &files[..4]).ok();
    let market = format!("markets show {} --format json", market_id.trim());
    let market = cluster.kmac(&market, &[]).json();
    let coordinator = folder(&cluster.coordinator);
    let threads = async_threads(&cluster.coordinator);
    let spent = || {
        [
            seconds(&coordinator),
            threads.iter().map(|one| seconds(one)).sum(),
        ]
    };
    let before = spent();

    let mut embedded = Process::start(&mut kmac("solve -k 10 --threads 1 --format json", files));
    let id = cluster.submit(&format!("-k 10 --market {market_id}"), &files[4..]);
    let (job, rounds) = follow(&cluster, &id);
    let after = spent();
    let workers = workers.map(|worker| seconds(&folder(&worker)));
    // A process that has ended keeps its times until it is waited for.
    let expected = std::io::read_to_string(embedded.child.stdout.take().unwrap()).unwrap();
    let lineup =
        |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap()["selected"].take();
    assert!(lineup(&expected).is_array() && lineup(&cluster.result(&id)) == lineup(&expected));

    let count = |name: &str| market[name].as_u64().unwrap() as u32;
    let connections = after[1] - before[1];
    Costs {
        sizes: [count("products"), count("customers"), job.candidate_count],
        shards: job.split.unwrap().shard_count,
        embedded: seconds(&folder(&embedded)),
        workers: workers.iter().sum(),
        connections,
        coordinator: after[0] - before[0] - connections,
        rounds,
    }
}

/// The ended job, and each round's share of its tasks' time.
fn follow(cluster: &Cluster, id: &str) -> (v1::Job, Vec<f64>) {
    let mut times = vec![0.0];
    let mut so_far = 0.0;
    let note = |job: &v1::Job| {
        let tasks = job.timing.and_then(|timing| timing.tasks);
        let tasks = Duration::try_from(tasks.unwrap_or_default()).unwrap();
        let round = job.round.map_or(0, |round| round.number as usize);
        times.resize(times.len().max(round + 1), 0.0);
        times[round] += tasks.as_secs_f64() - so_far;
        so_far = tasks.as_secs_f64();
    };
    let wait = async { cluster.client().await.wait(id, note).await.unwrap() };
    let job = tokio::runtime::Runtime::new().unwrap().block_on(wait);
    (job, times.iter().map(|time| time / so_far).collect())
}

/// The folders of a process's main thread and of tokio's async threads, one for each core. Tokio's
/// blocking threads have the same name, but start later.
fn async_threads(process: &Process) -> Vec<String> {
    let task = |id: u32| format!("{}/task/{id}", folder(process));
    let mut ids = Vec::new();
    for entry in fs::read_dir(format!("{}/task", folder(process))).unwrap() {
        let name = entry.unwrap().file_name();
        let id: u32 = name.to_string_lossy().parse().unwrap();
        // A blocking thread may have ended since the folder was listed.
        let thread_name = fs::read_to_string(format!("{}/comm", task(id))).unwrap_or_default();
        if thread_name.starts_with("tokio") {
            ids.push(id);
        }
    }
    let cores = std::thread::available_parallelism().unwrap().get();
    assert!(ids.len() >= cores, "tokio's threads were not found");
    ids.sort_unstable();
    ids.truncate(cores);
    ids.push(process.child.id());
    ids.into_iter().map(task).collect()
}

fn folder(process: &Process) -> String {
    format!("/proc/{}", process.child.id())
}

/// The user and system time of the process or thread with this folder in `/proc`.
fn seconds(folder: &str) -> f64 {
    let stat = fs::read_to_string(format!("{folder}/stat")).unwrap();
    let fields = stat.rsplit_once(')').unwrap().1.split_whitespace();
    let ticks = fields.skip(11).take(2).map(|text| text.parse::<f64>());
    ticks.map(Result::unwrap).sum::<f64>() / TICKS_PER_SECOND
}
