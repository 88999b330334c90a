//! The real scheduler with 1,000 simulated workers, in virtual time. What a result costs the
//! coordinator is measured first, on a real one.

mod result_cost;
#[allow(dead_code, reason = "the faults are for the tests")]
#[path = "../../tests/scheduler/world.rs"]
mod world;

use std::time::{Duration, Instant};

use result_cost::measure;
use world::{Action, Job, MS, World};

const WORKERS: u32 = 1000;
/// What the job of sets would take with no loss at all.
const IDEAL: Duration = Duration::from_secs(30);

/// Runs jobs to their end, and returns the world and the virtual seconds.
fn simulate(workers: u32, threads: u32, result_cost: Duration, jobs: Vec<Job>) -> (World, f64) {
    let mut world = World::default();
    world.latency = MS / 2;
    world.result_cost = result_cost;
    world.jobs = jobs;
    for _ in 0..workers {
        world.after(Duration::ZERO, Action::Join { threads, level: 0 });
    }
    world.after(MS, Action::Submit(0));
    assert!(world.run(10_000 * IDEAL));
    let mut took = Duration::ZERO;
    for job in &world.jobs {
        assert!(job.counts.iter().all(|&count| count == 1));
        took = job.outcome.as_ref().map_or(took, |(time, _)| *time);
    }
    (world, took.as_secs_f64())
}

fn main() {
    println!("A job that keeps its sets:\n");
    println!(
        "| threads per worker | cost per result (measured) | efficiency (simulated) \
         | results per second | CPU per event |\n|--:|--:|--:|--:|--:|"
    );
    // A task is a tenth of a second.
    let cost = measure(50);
    for threads in [1, 4] {
        let candidates = (WORKERS * threads) as usize * (IDEAL.as_millis() / 2) as usize;
        let job = Job::new(candidates, 2 * MS, 10);
        let began = Instant::now();
        let (world, took) = simulate(WORKERS, threads, cost, vec![job]);
        let cpu = 1e6 * began.elapsed().as_secs_f64() / world.events as f64;
        let efficiency = 100.0 * IDEAL.as_secs_f64() / took;
        let rate = world.dispatches as f64 / took;
        let micros = cost.as_micros();
        println!("| {threads} | {micros} µs | {efficiency:.0}% | {rate:.0} | {cpu:.1} µs |");
    }
}
