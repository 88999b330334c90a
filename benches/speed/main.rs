//! Whole-process timings of the release binary on one thread.
//!
//! ```text
//! cargo bench --bench speed                     every suite on made-up data
//! cargo bench --bench speed -- cliffs           one of workloads, cliffs and reading
//! cargo bench --bench speed -- race CMD DIR...  against CMD, which is given each DIR's three files
//! ```

mod baseline;
mod markets;
mod race;
mod suites;
#[allow(dead_code, reason = "the rest is for the tests")]
#[path = "../../tests/cli/support.rs"]
mod support;
mod timing;

fn main() {
    let args: Vec<_> = std::env::args()
        .skip(1)
        .filter(|arg| arg != "--bench")
        .collect();
    let Some((suite, rest)) = args.split_first() else {
        suites::workloads();
        suites::cliffs(&[]);
        suites::reading();
        return;
    };
    match (suite.as_str(), rest) {
        ("race", [rival, dirs @ ..]) => race::race(rival, dirs),
        ("workloads", []) => suites::workloads(),
        ("cliffs", only) => suites::cliffs(only),
        ("reading", []) => suites::reading(),
        _ => panic!("give workloads, cliffs, reading, or race CMD DIR..."),
    }
}
