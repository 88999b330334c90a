//! Times the binary, and prints tables of the figures.

use std::collections::HashMap;
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::support::{Run, kmac, words};

/// The figures of `--stats`, `wall` for the whole process, and `by customer` as 1 or 0.
pub(crate) type Stats = HashMap<String, f64>;

/// The fewest runs whose median ignores one disturbed run.
pub(crate) const RUNS: usize = 3;
/// How often a running process is looked at: seldom enough not to disturb it.
pub(crate) const POLL: Duration = Duration::from_millis(5);

pub(crate) fn solve(files: &[String], threads: usize) -> Stats {
    run(&[
        words(&format!("solve -k 10 --threads {threads}")),
        files.to_vec(),
    ]
    .concat())
}

pub(crate) fn run(args: &[String]) -> Stats {
    let began = Instant::now();
    let (code, _, printed) = kmac("", args).arg("--stats").run();
    let wall = began.elapsed();
    assert_eq!(code, Some(0), "{printed}");
    figures(&printed, wall)
}

/// On one thread. A run that passes the limit is stopped.
pub(crate) fn solve_within(files: &[String], limit: Duration) -> Option<Stats> {
    let mut command = kmac("solve -k 10 --stats --threads 1", files);
    let began = Instant::now();
    let mut child = command
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while child.try_wait().unwrap().is_none() {
        if began.elapsed() > limit {
            child.kill().unwrap();
            child.wait().unwrap();
            return None;
        }
        std::thread::sleep(POLL);
    }
    let wall = began.elapsed();
    let output = child.wait_with_output().unwrap();
    let printed = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{printed}");
    Some(figures(&printed, wall))
}

fn figures(printed: &str, wall: Duration) -> Stats {
    let mut stats = Stats::from_iter(printed.lines().filter_map(figure));
    stats.insert("wall".to_owned(), wall.as_secs_f64());
    stats.insert(
        "by customer".to_owned(),
        printed.contains("by-customer").into(),
    );
    stats
}

pub(crate) fn figure(line: &str) -> Option<(String, f64)> {
    let (name, rest) = line.split_once(':')?;
    let value = rest.split_whitespace().next()?.parse().ok()?;
    Some((name.to_owned(), value))
}

/// Each figure's median.
pub(crate) fn median(runs: &[Stats]) -> Stats {
    let mut medians = Stats::new();
    for name in runs[0].keys() {
        let mut values: Vec<_> = runs.iter().filter_map(|run| run.get(name)).collect();
        values.sort_by(|a, b| a.total_cmp(b));
        medians.insert(name.clone(), *values[values.len() / 2]);
    }
    medians
}

/// Starts a Markdown table whose columns are named with commas between.
pub(crate) fn header(columns: &str) {
    println!("\n| {} |", columns.replace(", ", " | "));
    println!("|---|{}", "--:|".repeat(columns.matches(", ").count()));
}
