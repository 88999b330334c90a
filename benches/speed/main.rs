//! Whole-process timings of the release binary on one thread.
//!
//! ```text
//! cargo bench --bench speed                     workloads, cliffs and reading, on made-up data
//! cargo bench --bench speed -- cliffs           one of those
//! cargo bench --bench speed -- race CMD DIR...  against CMD, which is given each DIR's three files
//! ```

mod baseline;
mod markets;
#[allow(dead_code, reason = "the rest is for the tests")]
#[path = "../../tests/cli/support.rs"]
mod support;

use std::collections::HashMap;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use markets::{CLIFFS, WORKLOADS};
use support::{Run, files, generated, kmac};

/// The figures of `--stats`, and `wall` for the whole process.
type Stats = HashMap<String, f64>;

fn main() {
    let args: Vec<_> = std::env::args()
        .skip(1)
        .filter(|arg| arg != "--bench")
        .collect();
    match args
        .split_first()
        .map(|(suite, rest)| (suite.as_str(), rest))
    {
        Some(("race", [rival, dirs @ ..])) => race(rival, dirs),
        Some(("workloads", [])) => workloads(),
        Some(("cliffs", only)) => cliffs(only),
        Some(("reading", [])) => reading(),
        Some(_) => panic!("give workloads, cliffs, reading, or race CMD DIR..."),
        None => [workloads, || cliffs(&[]), reading]
            .iter()
            .for_each(|suite| suite()),
    }
}

fn solve(files: &[String], threads: usize) -> Stats {
    let began = Instant::now();
    let (code, _, printed) = kmac(&format!("solve -k 10 --stats --threads {threads}"), files).run();
    let wall = began.elapsed().as_secs_f64();
    assert_eq!(code, Some(0), "{printed}");
    let figure = |line: &str| {
        line.split_once(':').and_then(|(name, rest)| {
            Some((
                name.to_owned(),
                rest.split_whitespace().next()?.parse().ok()?,
            ))
        })
    };
    printed
        .lines()
        .filter_map(figure)
        .chain([("wall".to_owned(), wall)])
        .collect()
}

/// Each figure's median.
fn median(runs: &[Stats]) -> Stats {
    let middle = |name: &String| {
        let mut values: Vec<_> = runs.iter().map(|run| run[name]).collect();
        values.sort_by(f64::total_cmp);
        (name.clone(), values[values.len() / 2])
    };
    runs[0].keys().map(middle).collect()
}

fn header(columns: &str) {
    println!(
        "\n| {} |\n|---|{}",
        columns.replace(", ", " | "),
        "--:|".repeat(columns.matches(", ").count())
    );
}

fn race(rival: &str, dirs: &[String]) {
    header(
        "market, rival (s), kmac (s), ratio, read, index, search, select, write, peak MB, 2 threads",
    );
    let mut logs = 0.0;
    for dir in dirs.iter().map(Path::new) {
        let (files, mut runs) = (files(dir), Vec::new());
        while runs.len() < 3
            || (runs.len() < 9 && runs.iter().map(|run: &Stats| run["rival"]).sum::<f64>() < 10.0)
        {
            let (words, began) = (support::words(rival), Instant::now());
            let mut command = Command::new(&words[0]);
            assert!(
                command
                    .args(&words[1..])
                    .args(files.iter().skip(1).step_by(2))
                    .stdout(Stdio::null())
                    .stderr(Stdio::null())
                    .status()
                    .unwrap()
                    .success()
            );
            let rival = began.elapsed().as_secs_f64();
            let run = runs.push_mut(solve(&files, 1));
            run.extend([
                ("rival".to_owned(), rival),
                ("two".to_owned(), solve(&files, 2)["wall"]),
            ]);
        }
        let run = median(&runs);
        let phases = ["read", "index", "search", "select", "write"]
            .map(|phase| format!("{:.3}", run[phase]))
            .join(" | ");
        let (name, ratio) = (
            dir.file_name().unwrap().display(),
            run["rival"] / run["wall"],
        );
        println!(
            "| {name} | {:.2} | {:.3} | {ratio:.1}× | {phases} | {} | {:.2}× |",
            run["rival"],
            run["wall"],
            run["peak memory"],
            run["wall"] / run["two"]
        );
        logs += ratio.ln();
    }
    println!("\ngeometric mean: {:.1}×", (logs / dirs.len() as f64).exp());
}

fn workloads() {
    header("market, rstar (s), kmac (s), ratio, floor: read and write (s)");
    for (name, flags) in WORKLOADS {
        let (_dir, files) = generated(flags);
        let (run, rstar) = (
            median(&[0; 3].map(|_| solve(&files, 1))),
            baseline::seconds(&files, false),
        );
        println!(
            "| {name} | {rstar:.0} | {:.3} | {:.0}× | {:.3} |",
            run["wall"],
            rstar / run["wall"],
            run["read"] + run["write"]
        );
    }
}

fn cliffs(only: &[String]) {
    header(
        "shape, large size (products/customers/candidates), time (s), growth in time, growth in pairs, peak MB, growth in memory, least lead over rstar",
    );
    for cliff in CLIFFS
        .iter()
        .filter(|cliff| only.iter().all(|part| cliff.name.contains(part)))
    {
        let [(small, small_lead), (large, large_lead)] = [10, 1].map(|divisor| {
            let (_dir, files) = cliff.write(divisor);
            let first = solve(&files, 1);
            let run = if first["wall"] > 3.0 {
                first
            } else {
                median(&[first, solve(&files, 1), solve(&files, 1)])
            };
            let lead = baseline::seconds(&files[..6], cliff.minimized) / run["wall"];
            (run, lead)
        });
        let growth = |name: &str| {
            if small[name] > 0.0 {
                format!("{:.1}×", large[name] / small[name])
            } else {
                "none".to_owned()
            }
        };
        let size = cliff
            .rows
            .map(|rows| {
                if rows >= 1_000_000 {
                    format!("{}M", rows / 1_000_000)
                } else if rows >= 1000 {
                    format!("{}K", rows / 1000)
                } else {
                    rows.to_string()
                }
            })
            .join("/");
        let (wall, memory, lead) = (
            large["wall"],
            large["peak memory"],
            small_lead.min(large_lead),
        );
        println!(
            "| {} | {size} | {wall:.2} | {} | {} | {memory} | {} | {lead:.0}× |",
            cliff.name,
            growth("wall"),
            growth("pairs"),
            growth("peak memory")
        );
    }
}

/// The read phase, against the csv crate and `str::parse` with no checks at all.
fn reading() {
    header("file, kmac (MB/s), bare csv crate (MB/s), ratio");
    for (name, text) in markets::spellings() {
        let head: String = text.lines().take(2).flat_map(|line| [line, "\n"]).collect();
        let (_dir, files) = support::written([&text, &head, &head]);
        let measure = |_| {
            let (began, mut record, mut values) =
                (Instant::now(), csv::StringRecord::new(), Vec::new());
            let mut reader = csv::Reader::from_path(&files[1]).unwrap();
            while reader.read_record(&mut record).unwrap() {
                values.extend(record.iter().filter_map(|cell| cell.parse::<f64>().ok()));
            }
            std::hint::black_box(values);
            let bare = began.elapsed().as_secs_f64();
            solve(&files, 1)
                .into_iter()
                .chain([("bare".to_owned(), bare)])
                .collect()
        };
        let (run, megabytes) = (median(&[0; 5].map(measure)), text.len() as f64 / 1e6);
        println!(
            "| {name} | {:.0} | {:.0} | {:.2} |",
            megabytes / run["read"],
            megabytes / run["bare"],
            run["bare"] / run["read"]
        );
    }
}
