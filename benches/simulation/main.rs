//! The real scheduler with up to 1,000 simulated workers, in virtual time. What the work costs is
//! measured first, on real processes.
//!
//! `cargo bench --bench simulation` simulates a job in batches. `-- DIR` simulates the job in DIR's
//! three CSV files, in tiles and with 100 million customers. That needs Linux.

mod result_cost;
#[allow(dead_code, reason = "the rest is for the tests")]
#[path = "../../tests/cli/support.rs"]
mod support;
mod tile_costs;
#[allow(dead_code, reason = "the faults are for the tests")]
#[path = "../../coordinator/tests/scheduler/world.rs"]
mod world;

use std::path::Path;
use std::time::{Duration, Instant};

use kmac_coordinator::scheduler::{Shape, Sizing};
use tile_costs::Costs;
use world::{Action, Job, MS, World};

const WORKERS: u32 = 1000;
/// What the job in batches would take with no loss at all, and what one of its candidates takes.
const IDEAL: Duration = Duration::from_secs(60);
const PER_CANDIDATE: Duration = Duration::from_millis(2);
const CUSTOMERS: u32 = 100_000_000;
/// The coordinator's connections are spread over this many cores. All its other work takes one.
const COORDINATOR_CORES: f64 = 16.0;

fn main() {
    match std::env::args().skip(1).find(|arg| !arg.starts_with('-')) {
        Some(dir) => in_tiles(Path::new(&dir)),
        None => in_batches(),
    }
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

fn in_batches() {
    println!(
        "| threads per worker | cost per result (measured) | efficiency (simulated) \
         | results per second | CPU per event |\n|--:|--:|--:|--:|--:|"
    );
    // On so many workers, a task is a second.
    let cost = result_cost::measure((1.0 / PER_CANDIDATE.as_secs_f64()) as u32);
    for threads in [1, 4] {
        let candidates = f64::from(WORKERS * threads) * IDEAL.div_duration_f64(PER_CANDIDATE);
        let job = Job::new(candidates as usize, PER_CANDIDATE, 10);
        let began = Instant::now();
        let (world, took) = simulate(WORKERS, threads, cost, vec![job]);
        let cpu = 1e6 * began.elapsed().as_secs_f64() / world.events as f64;
        let efficiency = 100.0 * IDEAL.as_secs_f64() / took;
        let rate = world.dispatches as f64 / took;
        let micros = cost.as_micros();
        println!("| {threads} | {micros} µs | {efficiency:.0}% | {rate:.0} | {cpu:.1} µs |");
    }
}

fn in_tiles(dir: &Path) {
    let [tenth, whole] = tile_costs::measure(dir);
    println!("{tenth}\n{whole}\n");
    assert!(
        whole.shards > tenth.shards,
        "the job needs more customers, so that a tenth of them take fewer shards"
    );
    println!(
        "| workers | shards × ranges | rounds (s) | the coordinator's own work (s) | speed-up |\n\
         |--:|--:|--:|--:|--:|"
    );
    // Each cost is taken along the straight line through the two measured jobs.
    let at = |cost: fn(&Costs) -> f64, along: fn(&Costs) -> u32, there: u32| {
        let [near, far] = [&tenth, &whole].map(|costs| f64::from(along(costs)));
        let slope = (cost(&whole) - cost(&tenth)) / (far - near);
        cost(&whole) + slope * (f64::from(there) - far)
    };
    let customers = |costs: &Costs| costs.sizes[1];
    let shards = |costs: &Costs| costs.shards;
    let embedded = at(|costs| costs.embedded, customers, CUSTOMERS);
    for workers in [16, 100, WORKERS] {
        let shape = Shape::new([whole.sizes[0], CUSTOMERS, whole.sizes[2]], workers);
        // The measured shards grow with the customers, so the two cannot be told apart. Whichever
        // has grown more counts.
        let own = |along, there| at(|costs| costs.coordinator, along, there);
        let own = own(customers, CUSTOMERS).max(own(shards, shape.shards));
        let connections = at(|costs| costs.connections, shards, shape.tiles());
        // A range is taken to save nothing, as on a lattice.
        let tile = at(|costs| costs.workers, customers, CUSTOMERS) / f64::from(shape.shards);
        let rounds = Vec::from_iter(whole.rounds.iter().map(|share| round(shape, share * tile)));
        let results = f64::from(shape.tiles()) * rounds.len() as f64;
        let result_cost = Duration::from_secs_f64(connections / COORDINATOR_CORES / results);
        let (_, took) = simulate(workers, 1, result_cost, rounds);
        let Shape { shards, ranges } = shape;
        let speed_up = embedded / (took + own);
        println!("| {workers} | {shards} × {ranges} | {took:.0} | {own:.0} | {speed_up:.0} |");
    }
    println!("\nOne core would take {embedded:.0} s.");
}

/// A round whose tiles take so many seconds. One position stands for each.
fn round(Shape { shards, ranges }: Shape, seconds: f64) -> Job {
    let tiles = (shards * ranges) as usize;
    let mut round = Job::new(tiles, Duration::from_secs_f64(seconds), 1);
    round.sizing = Sizing::Tiled {
        tiling: 1,
        shards,
        ranges,
    };
    round.leads_on = true;
    round
}
