//! The suites on made-up data.

use std::time::Instant;

use crate::baseline;
use crate::markets::{self, CLIFFS, Cliff, WORKLOADS};
use crate::support::{generated, written};
use crate::timing::{RUNS, Stats, header, median, solve};

/// A run of more seconds than this is steady enough to time once.
const LONG_RUN: f64 = 3.0;

pub(crate) fn workloads() {
    header("market, rstar (s), kmac (s), ratio, floor: read and write (s)");
    for (name, flags) in WORKLOADS {
        let (_dir, files) = generated(flags);
        let run = median(&[(); RUNS].map(|()| solve(&files, 1)));
        let rstar = baseline::seconds(&files, false);
        println!(
            "| {name} | {rstar:.0} | {:.3} | {:.0}× | {:.3} |",
            run["wall"],
            rstar / run["wall"],
            run["read"] + run["write"]
        );
    }
}

pub(crate) fn cliffs(only: &[String]) {
    header(
        "shape, large size (products/customers/candidates), time (s), growth in time, \
         growth in pairs, peak MB, growth in memory, least lead over rstar",
    );
    for cliff in &CLIFFS {
        if !only.iter().all(|part| cliff.name.contains(part)) {
            continue;
        }
        let small = measure_cliff(cliff, 10);
        let large = measure_cliff(cliff, 1);
        let growth = |name: &str| {
            if small[name] > 0.0 {
                format!("{:.1}×", large[name] / small[name])
            } else {
                "none".to_owned()
            }
        };
        println!(
            "| {} | {} | {:.2} | {} | {} | {} | {} | {:.0}× |",
            cliff.name,
            cliff.rows.map(compact).join("/"),
            large["wall"],
            growth("wall"),
            growth("pairs"),
            large["peak memory"],
            growth("peak memory"),
            small["lead"].min(large["lead"])
        );
    }
}

fn measure_cliff(cliff: &Cliff, divisor: usize) -> Stats {
    let (_dir, files) = cliff.write(divisor);
    let mut runs = vec![solve(&files, 1)];
    while runs[0]["wall"] <= LONG_RUN && runs.len() < RUNS {
        runs.push(solve(&files, 1));
    }
    let mut run = median(&runs);
    let lead = baseline::seconds(&files[..6], cliff.minimized) / run["wall"];
    run.insert("lead".to_owned(), lead);
    run
}

pub(crate) fn compact(rows: usize) -> String {
    match rows {
        1_000_000.. => format!("{}M", rows / 1_000_000),
        1000.. => format!("{}K", rows / 1000),
        _ => rows.to_string(),
    }
}

/// The read phase, against the csv crate and `str::parse` with no checks at all.
pub(crate) fn reading() {
    header("file, kmac (MB/s), bare csv crate (MB/s), ratio");
    for (name, text) in markets::spellings() {
        let head: String = text.lines().take(2).flat_map(|line| [line, "\n"]).collect();
        let (_dir, files) = written([&text, &head, &head]);
        let mut runs = Vec::new();
        for _ in 0..2 * RUNS - 1 {
            let bare = time_bare_reading(&files[1]);
            let run = runs.push_mut(solve(&files, 1));
            run.insert("bare".to_owned(), bare);
        }
        let run = median(&runs);
        let megabytes = text.len() as f64 / 1e6;
        println!(
            "| {name} | {:.0} | {:.0} | {:.2} |",
            megabytes / run["read"],
            megabytes / run["bare"],
            run["bare"] / run["read"]
        );
    }
}

fn time_bare_reading(path: &str) -> f64 {
    let began = Instant::now();
    let mut reader = csv::Reader::from_path(path).unwrap();
    let mut record = csv::StringRecord::new();
    let mut values = Vec::new();
    while reader.read_record(&mut record).unwrap() {
        values.extend(record.iter().filter_map(|cell| cell.parse::<f64>().ok()));
    }
    std::hint::black_box(values);
    began.elapsed().as_secs_f64()
}
