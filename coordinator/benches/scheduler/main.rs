//! The real scheduler with 1,000 simulated workers, in virtual time. What a result costs the
//! coordinator is measured first, on a real one.

mod result_cost;
#[allow(dead_code, reason = "the faults are for the tests")]
#[path = "../../tests/scheduler/world.rs"]
mod world;

use std::time::{Duration, Instant};

use result_cost::{Kind, measure};
use world::{Action, Job, MS, World};

const WORKERS: u32 = 1000;
/// What the job of sets would take with no loss at all.
const IDEAL: Duration = Duration::from_secs(30);
const CUSTOMERS: u32 = 10_000_000;
/// The made-up job by rounds has this many picks, each of which covers one customer in twenty…
const PICKS: usize = 10;
/// …and its bound takes this many passes over all candidates and customers.
const PRICINGS: usize = 3;

fn main() {
    rounds();
    sets();
}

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

fn sets() {
    println!("\nA job that keeps its sets:\n");
    println!(
        "| threads per worker | cost per result (measured) | efficiency (simulated) \
         | results per second | CPU per event |\n|--:|--:|--:|--:|--:|"
    );
    // A task is a tenth of a second.
    let cost = measure(Kind::Sets, 50);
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

fn job_by_rounds(candidates: usize) -> Vec<Job> {
    let mut rounds = vec![Job::round(candidates, CUSTOMERS)];
    for _ in 0..PICKS {
        // The pick's set and the recount; and later, the recount for its replacement.
        rounds.push(Job::round(2, CUSTOMERS));
        rounds.push(Job::round(candidates / 2, CUSTOMERS / 20));
        rounds.push(Job::round(candidates / 2, CUSTOMERS / 20));
    }
    for _ in 0..PRICINGS {
        rounds.push(Job::round(candidates, CUSTOMERS));
    }
    rounds
}

fn rounds() {
    println!("A job by rounds, with {CUSTOMERS} customers, on workers of 4 threads:\n");
    println!(
        "| candidates | workers | cost per result (measured per 1,024 scores) \
         | seconds in rounds (simulated) | speed-up |\n|--:|--:|--:|--:|--:|"
    );
    let per_batch = measure(Kind::Scores, 1024);
    for candidates in [1_000_000_usize, 10_000_000] {
        let mut alone = None;
        for workers in [1, 10, 100, WORKERS] {
            // Every result is charged as one of the first round, which has the largest.
            let per_task = candidates.div_ceil(workers as usize).clamp(1024, 32_768);
            let cost = per_batch * per_task.div_ceil(1024) as u32;
            let (_, took) = simulate(workers, 4, cost, job_by_rounds(candidates));
            let speed_up = *alone.get_or_insert(took) / took;
            let micros = cost.as_micros();
            println!("| {candidates} | {workers} | {micros} µs | {took:.1} | {speed_up:.0} |");
        }
    }
}
