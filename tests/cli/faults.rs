//! Real processes that die, freeze and leave in the middle of a job.

use std::sync::OnceLock;

use tempfile::TempDir;

use crate::support::{Args, Cluster, Process, Run, eventually, generated, kmac};

const CANDIDATES: u64 = 2500;
const COMMAND: &str = "influence --format json";

/// A job under way on two workers, with a client that waits for it.
struct Scene {
    cluster: Cluster,
    workers: Vec<Process>,
    client: Process,
    id: String,
    files: (TempDir, Args),
}

impl Scene {
    fn start() -> Self {
        let files = generated(&format!(
            "--products 40000 --customers 3000 --candidates {CANDIDATES} --dimensions 6"
        ));
        let cluster = Cluster::start("");
        let workers = vec![cluster.worker("--name 0"), cluster.worker("--name 1")];
        let mut client = Process::start(&mut cluster.kmac(COMMAND, &files.1));
        let scene = Self {
            id: client.logged("job: "),
            cluster,
            workers,
            client,
            files,
        };
        eventually("each worker finishes a task", || {
            scene
                .cluster
                .workers()
                .iter()
                .all(|worker| worker["finished"] != 0)
                .then_some(())
        });
        eventually("a result is stored", || {
            (scene.finished() > 0).then_some(())
        });
        scene
    }

    fn finished(&self) -> u64 {
        self.cluster.job(&self.id)["finished"].as_u64().unwrap()
    }

    /// Stops a worker, and proves that it holds part of a job that is not done.
    fn freeze(&self, worker: usize) {
        self.workers[worker].signal("STOP");
        let listed = self
            .cluster
            .workers()
            .into_iter()
            .find(|listed| listed["name"].as_str() == Some(&worker.to_string()))
            .unwrap();
        assert!(
            listed["tasks"] != 0 && self.finished() < CANDIDATES,
            "the job ended before the fault"
        );
    }

    fn ends_with_the_embedded_bytes(&mut self) {
        let (code, printed) = self.client.finish();
        assert_eq!(code, Some(0), "{}", self.client.log());
        // Every scene has the same market.
        static EMBEDDED: OnceLock<String> = OnceLock::new();
        assert!(printed == *EMBEDDED.get_or_init(|| kmac(COMMAND, &self.files.1).ok()));
    }
}

#[test]
fn a_worker_is_killed() {
    let mut scene = Scene::start();
    scene.freeze(0);
    scene.workers[0].kill();
    scene.ends_with_the_embedded_bytes();
}

#[test]
fn all_workers_are_killed_and_another_joins() {
    let mut scene = Scene::start();
    (0..2).for_each(|worker| scene.freeze(worker));
    scene.workers.clear();
    scene.client.logged("waiting for a worker;");
    scene.workers.push(scene.cluster.worker(""));
    scene.ends_with_the_embedded_bytes();
}

#[test]
fn the_coordinator_is_killed_and_resumes_from_its_batches() {
    let mut scene = Scene::start();
    (0..2).for_each(|worker| scene.freeze(worker));
    let before = scene.finished();
    scene.cluster.restart(|_| {});
    eventually("the stored batches count again", || {
        (scene.finished() >= before).then_some(())
    });
    assert!(scene.finished() < CANDIDATES && scene.cluster.workers().is_empty());
    scene
        .workers
        .iter()
        .for_each(|worker| worker.signal("CONT"));
    scene.ends_with_the_embedded_bytes();
}

#[test]
fn a_worker_freezes_is_dropped_and_rejoins() {
    let mut scene = Scene::start();
    scene.freeze(1);
    scene.ends_with_the_embedded_bytes();
    scene.cluster.coordinator.logged("fell silent worker=");
    scene.workers[1].signal("CONT");
    eventually("it rejoins", || {
        (scene.cluster.workers().len() == 2).then_some(())
    });
}

#[test]
fn a_worker_drains_on_sigterm() {
    let mut scene = Scene::start();
    scene.freeze(0);
    ["TERM", "CONT"]
        .iter()
        .for_each(|signal| scene.workers[0].signal(signal));
    assert_eq!(scene.workers[0].finish().0, Some(0));
    assert_eq!(scene.cluster.coordinator.logged("drained="), "true");
    scene.ends_with_the_embedded_bytes();
}

#[test]
fn a_client_that_is_printing_still_stops_on_a_signal() {
    let (_dir, files) = generated("--products 1 --customers 20000 --candidates 20");
    let cluster = Cluster::start("");
    let (_worker, mut client) = (
        cluster.worker(""),
        Process::start(&mut cluster.kmac("influence --format csv --stats", &files)),
    );
    // Nobody reads its output, so it stays blocked on the pipe.
    eventually("the job has ended", || {
        client.log().contains("\njob:  ").then_some(())
    });
    client.signal("TERM");
    assert_eq!(
        eventually("it exits", || client.child.try_wait().unwrap()).code(),
        Some(1)
    );
}

#[test]
fn an_interrupt_cancels_the_job_and_frees_the_worker() {
    // One batch of this would take hours.
    let (_dir, files) =
        generated("--products 50000 --customers 50000 --candidates 2000 --dimensions 12");
    let cluster = Cluster::start("");
    let mut worker = cluster.worker("");
    let mut client =
        Process::start(&mut cluster.kmac("solve -k 1 --algorithm brute --batch-size 1000", &files));
    let id = client.logged("job: ");
    worker.logged("market fetched market=");
    client.signal("INT");
    assert_eq!(
        (client.finish().0, cluster.job(&id)["state"].as_str()),
        (Some(1), Some("cancelled"))
    );
    eventually("the worker confirms the stop", || {
        (cluster.workers()[0]["tasks"] == 0).then_some(())
    });
}
