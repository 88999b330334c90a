//! The real scheduler with 1,000 simulated workers: how much of their time is useful, by what a
//! result costs the coordinator. Only the last column is measured; the rest is virtual time.

#[allow(dead_code, reason = "the faults are for the tests")]
#[path = "../tests/scheduler/world.rs"]
mod world;

use std::time::{Duration, Instant};

use world::{Action, Job, MS, World};

const WORKERS: u32 = 1000;
/// What the job would take with no loss at all.
const IDEAL: Duration = Duration::from_secs(30);

fn main() {
    println!(
        "| threads per worker | cost per result | efficiency (simulated) \
         | results per second | CPU per event |\n|--:|--:|--:|--:|--:|"
    );
    for (threads, micros) in [(1, 0), (1, 100), (4, 0), (4, 25), (4, 100)] {
        let mut world = World::default();
        world.latency = MS / 2;
        world.result_cost = Duration::from_micros(micros);
        world.jobs.push(Job::new(
            (WORKERS * threads) as usize * (IDEAL.as_millis() / 2) as usize,
            2 * MS,
            10,
        ));
        for _ in 0..WORKERS {
            world.after(Duration::ZERO, Action::Join { threads, level: 0 });
        }
        world.after(MS, Action::Submit(0));
        let began = Instant::now();
        assert!(world.run(100 * IDEAL) && world.jobs[0].counts.iter().all(|&count| count == 1));
        let cpu = began.elapsed().as_secs_f64() / world.events as f64;
        let took = world.jobs[0]
            .outcome
            .as_ref()
            .map_or(0.0, |(time, _)| time.as_secs_f64());
        let efficiency = 100.0 * IDEAL.as_secs_f64() / took;
        let rate = world.dispatches as f64 / took;
        println!(
            "| {threads} | {micros} µs | {efficiency:.0}% | {rate:.0} | {:.1} µs |",
            1e6 * cpu
        );
    }
}
