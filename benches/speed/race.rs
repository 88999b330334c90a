//! kmac against another program, taking turns on the same files.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::support::{files, words};
use crate::timing::{RUNS, Stats, header, median, solve};

/// Quick markets are noisy, so they get up to this many runs, or this many of the rival's seconds.
const MAX_RUNS: usize = 9;
const MAX_SECONDS: f64 = 10.0;

pub(crate) fn race(rival: &str, dirs: &[String]) {
    header(
        "market, rival (s), kmac (s), ratio, read, index, search, select, write, peak MB, \
         2 threads",
    );
    let mut logs = 0.0;
    for dir in dirs.iter().map(Path::new) {
        let run = take_turns(rival, &files(dir));
        let phases = ["read", "index", "search", "select", "write"]
            .map(|phase| format!("{:.3}", run[phase]))
            .join(" | ");
        let ratio = run["rival"] / run["wall"];
        println!(
            "| {} | {:.2} | {:.3} | {ratio:.1}× | {phases} | {} | {:.2}× |",
            dir.file_name().unwrap().display(),
            run["rival"],
            run["wall"],
            run["peak memory"],
            run["wall"] / run["two"]
        );
        logs += ratio.ln();
    }
    println!("\ngeometric mean: {:.1}×", (logs / dirs.len() as f64).exp());
}

fn take_turns(rival: &str, files: &[String]) -> Stats {
    let mut runs = Vec::new();
    let mut spent = 0.0;
    while runs.len() < RUNS || (runs.len() < MAX_RUNS && spent < MAX_SECONDS) {
        let seconds = time_rival(rival, files);
        spent += seconds;
        let mut run = solve(files, 1);
        run.insert("rival".to_owned(), seconds);
        run.insert("two".to_owned(), solve(files, 2)["wall"]);
        runs.push(run);
    }
    median(&runs)
}

fn time_rival(rival: &str, files: &[String]) -> f64 {
    let words = words(rival);
    let paths = files.iter().skip(1).step_by(2);
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).args(paths);
    command.stdout(Stdio::null()).stderr(Stdio::null());
    let began = Instant::now();
    assert!(command.status().unwrap().success());
    began.elapsed().as_secs_f64()
}
