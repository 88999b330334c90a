//! How well the method is chosen: the default run against each method forced, over many shapes.

use std::time::Duration;

use crate::suites::compact;
use crate::support::{generated, words};
use crate::timing::{RUNS, Stats, header, median, solve, solve_within};

const PRODUCTS: [usize; 4] = [50, 1000, 10_000, 100_000];
const CANDIDATES: [usize; 5] = [100, 1000, 10_000, 100_000, 1_000_000];
/// As many as keep the sweep to a few minutes.
const CUSTOMERS: usize = 10_000;
const METHODS: [&str; 2] = ["by-candidate", "by-customer"];
/// A forced method could take an hour. After this many times the default run, it has lost.
const PATIENCE: f64 = 2.0;
/// No run is stopped sooner, since quick ones are noisy.
const LEAST_LIMIT: Duration = Duration::from_millis(500);
/// A run of more seconds than this is timed once.
const LONG_RUN: f64 = 1.0;

/// The customers and the candidates are divided by `divisor`.
pub(crate) fn sweep(divisor: usize) {
    let customers = CUSTOMERS / divisor;
    println!(
        "\nSeconds of `solve -k 10` without reading and writing, on {customers} uniform customers \
         in 3 attributes.\nA forced method is stopped once it has taken {PATIENCE} times as long \
         as the default run."
    );
    header("products/candidates, chosen, default, by-candidate, by-customer, default over better");
    let mut worst = 0.0f64;
    for products in PRODUCTS {
        for candidates in CANDIDATES {
            worst = worst.max(print_row(products, customers, candidates.div_ceil(divisor)));
        }
    }
    println!("\nworst: {worst:.2}×");
}

/// Returns the default run's time over the better forced method's, or 0 if both were stopped.
fn print_row(products: usize, customers: usize, candidates: usize) -> f64 {
    let (_dir, files) = generated(&format!(
        "--products {products} --customers {customers} --candidates {candidates}"
    ));
    let default = steady(|| Some(solve(&files, 1))).unwrap();
    let limit = Duration::from_secs_f64(PATIENCE * default["wall"]).max(LEAST_LIMIT);
    let forced = METHODS.map(|method| {
        let args = [files.clone(), words(&format!("--method {method}"))].concat();
        steady(|| solve_within(&args, limit)).map(|run| work(&run))
    });
    let better = forced.into_iter().flatten().fold(f64::INFINITY, f64::min);
    let ratio = work(&default) / better;
    let cells = forced.map(|seconds| seconds.map_or("stopped".into(), |s| format!("{s:.4}")));
    println!(
        "| {}/{} | {} | {:.4} | {} | {ratio:.2}× |",
        compact(products),
        compact(candidates),
        METHODS[default["by customer"] as usize],
        work(&default),
        cells.join(" | ")
    );
    ratio
}

fn work(run: &Stats) -> f64 {
    run["index"] + run["search"] + run["select"]
}

/// The median of as many runs as their length calls for, unless the first is stopped.
fn steady(run: impl Fn() -> Option<Stats>) -> Option<Stats> {
    let mut runs = vec![run()?];
    if runs[0]["wall"] <= LONG_RUN {
        runs.extend((1..RUNS).filter_map(|_| run()));
    }
    Some(median(&runs))
}
