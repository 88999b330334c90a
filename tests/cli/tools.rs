//! `generate`, `inspect`, `bench` and the manuals.

use std::fs::read_to_string;

use serde_json::json;

use crate::support::{Run, generated, kmac, laptops};

#[test]
fn generate_repeats_for_a_seed_and_overwrites_nothing() {
    let customers =
        |flags: &str| read_to_string(&generated(&format!("--customers 50 {flags}")).1[3]).unwrap();
    assert_eq!(customers("--products 5"), customers("--products 9"));
    assert_ne!(
        customers("--products 5"),
        customers("--products 5 --seed 2")
    );
    let (dir, _) = generated("--products 1 --customers 1");
    kmac("generate", &[]).arg(dir.path()).fails(2, "--force");
    kmac(
        "generate --force --attributes screen,price --around",
        &laptops()[3..4],
    )
    .arg(dir.path())
    .ok();
    assert!(
        read_to_string(dir.path().join("products.csv"))
            .unwrap()
            .starts_with("screen,price\n0,26.23\n")
    );
}

#[test]
fn inspect_describes_each_column() {
    let found = kmac("inspect --format json", &laptops()[3..4]).json();
    assert_eq!(
        (&found["separator"], &found["header_row"], &found["rows"]),
        (&json!("comma"), &json!(1), &json!(24))
    );
    assert_eq!(
        found["columns"][2],
        json!({
            "name": "screen", "kind": "number", "unit": "",
            "min": 11.6, "max": 17.3, "gaps": 0, "remarks": [],
        })
    );
}

#[test]
fn bench_writes_its_results_and_marks_a_run_that_it_stops() {
    let dir = tempfile::tempdir().unwrap();
    let read = |name: &str| read_to_string(dir.path().join(name)).unwrap();
    kmac(
        "bench --sweeps batch-size,progressiveness --catalogue",
        &laptops()[3..4],
    )
    .arg(dir.path())
    .ok();
    assert_eq!(
        read("results.csv")
            .lines()
            .filter(|line| line.contains(",complete,"))
            .count(),
        5 * 7 + 2 * 7
    );
    assert!(
        read("batch-size.svg").contains("batch-rsa-paged, random")
            && read("progressiveness.svg").contains("% of results")
    );
    kmac(
        "bench --sweeps candidates --distributions uniform --algorithms brute --time-limit 0",
        &[],
    )
    .arg(dir.path())
    .ok();
    assert!(
        read("results.csv")
            .lines()
            .last()
            .unwrap()
            .contains(",time limit,")
            && read("candidates.svg").contains("time limit")
    );
}

#[test]
fn the_manuals_come_from_the_flags() {
    assert!(
        kmac("completions bash", &[])
            .ok()
            .contains("--target-reach")
    );
    assert!(kmac("man", &[]).ok().contains(".TH kmac 1"));
    assert_eq!(
        kmac("--version", &[]).ok(),
        format!("kmac {}\n", env!("CARGO_PKG_VERSION"))
    );
    let help = kmac("worker --help", &[])
        .env("KMAC_WORKER_TOKEN", "a-secret-for-workers")
        .ok();
    assert!(help.contains("Example") && !help.contains("a-secret"));
}
