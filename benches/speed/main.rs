//! Whole-process timings of the release binary on one thread.
//!
//! ```text
//! cargo bench --bench speed                     every suite on made-up data
//! cargo bench --bench speed -- cliffs           or workloads, reading, wishes, launch or methods
//! cargo bench --bench speed -- wishes DIR       on DIR/design and DIR/un3
//! cargo bench --bench speed -- launch DIR       on DIR/plans
//! cargo bench --bench speed -- race CMD DIR...  against CMD, which is given each DIR's three files
//! cargo bench --bench speed -- yardstick PROGRAM DIR
//!                                               the race of PROGRAM's modes on the folders in DIR
//! ```
//!
//! `KMAC_WORKLOADS` stands in for the DIR of `wishes` and `launch`. With `--small`, those and
//! `methods` take tiny made-up markets, which only shows that they run.

mod baseline;
mod launch;
mod markets;
mod methods;
mod race;
mod suites;
#[allow(dead_code, reason = "the rest is for the tests")]
#[path = "../../tests/cli/support.rs"]
mod support;
mod timing;
mod wishes;

use std::path::{Path, PathBuf};

/// What `--small` divides the rows by.
const SMALL: usize = 100;

fn main() {
    let mut args: Vec<_> = std::env::args().skip(1).collect();
    let is_small = args.iter().any(|arg| arg == "--small");
    let divisor = if is_small { SMALL } else { 1 };
    args.retain(|arg| arg != "--bench" && arg != "--small");
    let workloads = std::env::var_os("KMAC_WORKLOADS").map(PathBuf::from);
    let Some((suite, rest)) = args.split_first() else {
        suites::workloads();
        suites::cliffs(&[]);
        suites::reading();
        wishes::compare(workloads.as_deref(), divisor);
        launch::compare(workloads.as_deref(), divisor);
        methods::sweep(divisor);
        return;
    };
    match (suite.as_str(), rest) {
        ("race", [rival, dirs @ ..]) => {
            race::race(rival, &Vec::from_iter(dirs.iter().map(PathBuf::from)))
        }
        ("yardstick", [program, dir]) => race::yardstick(program, Path::new(dir)),
        ("workloads", []) => suites::workloads(),
        ("cliffs", only) => suites::cliffs(only),
        ("reading", []) => suites::reading(),
        ("wishes", []) => wishes::compare(workloads.as_deref(), divisor),
        ("wishes", [dir]) => wishes::compare(Some(Path::new(dir)), divisor),
        ("launch", []) => launch::compare(workloads.as_deref(), divisor),
        ("launch", [dir]) => launch::compare(Some(Path::new(dir)), divisor),
        ("methods", []) => methods::sweep(divisor),
        _ => panic!(
            "give workloads, cliffs, reading, wishes [DIR], launch [DIR], methods, \
             race CMD DIR... or yardstick PROGRAM DIR"
        ),
    }
}
