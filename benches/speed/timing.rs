//! Times the binary, and prints tables of the figures.

use std::collections::HashMap;
use std::time::Instant;

use crate::support::{Run, kmac};

/// The figures of `--stats`, and `wall` for the whole process.
pub(crate) type Stats = HashMap<String, f64>;

/// The fewest runs whose median ignores one disturbed run.
pub(crate) const RUNS: usize = 3;

pub(crate) fn solve(files: &[String], threads: usize) -> Stats {
    let began = Instant::now();
    let (code, _, printed) = kmac(&format!("solve -k 10 --stats --threads {threads}"), files).run();
    let mut stats = Stats::from([("wall".to_owned(), began.elapsed().as_secs_f64())]);
    assert_eq!(code, Some(0), "{printed}");
    stats.extend(printed.lines().filter_map(figure));
    stats
}

fn figure(line: &str) -> Option<(String, f64)> {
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
