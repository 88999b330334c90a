//! What choosing for profit costs, beside choosing for reach on the same files.

use std::fmt::Write;
use std::path::Path;

use crate::support::{generated, words, written};
use crate::timing::{RUNS, Stats, header, median, run};

const K: usize = 5;
/// One product in this many is ours.
const PRODUCTS_PER_OWN: usize = 4;

/// On `workloads/plans`, or else on a made-up market of its shape, with its rows divided by
/// `divisor`. All but the last attribute are needs, and the last is the price.
pub(crate) fn compare(workloads: Option<&Path>, divisor: usize) {
    let (made_up, _) = generated(&format!(
        "--dimensions 4 --products 60 --customers {} --candidates 1000",
        100_000 / divisor
    ));
    let dir = workloads.map_or(made_up.path().to_owned(), |dir| dir.join("plans"));
    let read = |name: &str| std::fs::read_to_string(dir.join(format!("{name}.csv"))).unwrap();
    let products = read("products");
    let (needs, price) = products.lines().next().unwrap().rsplit_once(',').unwrap();
    let tables = [
        with_margins(&products),
        read("customers"),
        with_margins(&read("candidates")),
    ];
    let (_dir, files) = written(tables.each_ref().map(String::as_str));

    let reach = format!("solve -k {K} --threads 1 --at-least {needs} --minimize {price}");
    let profit = format!("{reach} --own brand=us --margin-column margin --objective profit");
    let mut runs: [Vec<Stats>; 2] = Default::default();
    for _ in 0..RUNS {
        for (runs, flags) in runs.iter_mut().zip([&reach, &profit]) {
            runs.push(run(&[words(flags), files.clone()].concat()));
        }
    }
    let [reach, profit] = runs.map(|runs| median(&runs));
    header("market, reach (s), profit (s), ratio, peak MB for reach, for profit");
    println!(
        "| {} | {:.2} | {:.2} | {:.2}× | {} | {} |",
        if workloads.is_some() {
            "plans"
        } else {
            "made up"
        },
        reach["wall"],
        profit["wall"],
        profit["wall"] / reach["wall"],
        reach["peak memory"],
        profit["peak memory"]
    );
}

/// Adds a brand, and a margin that grows with the price and varies by row.
fn with_margins(table: &str) -> String {
    let (header, rows) = table.split_once('\n').unwrap();
    let mut text = format!("{header},brand,margin\n");
    for (index, row) in rows.lines().enumerate() {
        let price: usize = row.rsplit(',').next().unwrap().parse().unwrap();
        let brand = if index % PRODUCTS_PER_OWN == 0 {
            "us"
        } else {
            "them"
        };
        writeln!(
            text,
            "{row},{brand},{}",
            price * (10 + 5 * (index % 8)) / 100
        )
        .unwrap();
    }
    text
}
