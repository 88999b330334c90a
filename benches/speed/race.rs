//! kmac against another program, taking turns on the same files.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::support::{Run, files, kmac, words};
use crate::timing::{POLL, RUNS, Stats, figure, header, median, solve};

/// Quick markets are noisy, so they get up to this many runs, or this many of the rival's seconds.
const MAX_RUNS: usize = 9;
const MAX_SECONDS: f64 = 10.0;
/// A rival that takes more seconds than this is timed once.
const LONG_RUN: f64 = 60.0;

/// The floor reads into a buffer that stays in the cache.
const READ_BYTES: usize = 1 << 18;

/// The rival's mode for each kind of workload, and the workloads' folders.
const MODES: [(&str, &str); 2] = [
    (
        "fast",
        "un2 un3 ac3 co3 un5 un3-1m un3-5m nba house laptops",
    ),
    ("wide", "plans design un3-wide design-1m"),
];

/// Races each mode of the yardstick program on those of its workloads that are in `workloads`.
pub(crate) fn yardstick(program: &str, workloads: &Path) {
    for (mode, names) in MODES {
        println!("\nAgainst `yardstick {mode}`:");
        let mut dirs = Vec::new();
        for dir in names.split(' ').map(|name| workloads.join(name)) {
            if dir.is_dir() {
                dirs.push(dir);
            } else {
                println!("skipped: there is no {}", dir.display());
            }
        }
        if !dirs.is_empty() {
            race(&format!("{program} {mode}"), &dirs);
        }
    }
}

pub(crate) fn race(rival: &str, dirs: &[PathBuf]) {
    header(
        "market, rival (s), kmac (s), ratio, floor, read, index, search, select, write, peak MB, \
         rival's peak MB, 2 threads",
    );
    let mut logs = 0.0;
    for dir in dirs {
        let run = take_turns(rival, &files(dir));
        let phases = ["floor", "read", "index", "search", "select", "write"]
            .map(|phase| format!("{:.4}", run[phase]))
            .join(" | ");
        let ratio = run["rival"] / run["wall"];
        println!(
            "| {} | {:.2} | {:.3} | {ratio:.1}× | {phases} | {} | {} | {:.2}× |",
            dir.file_name().unwrap().display(),
            run["rival"],
            run["wall"],
            run["peak memory"],
            run.get("rival memory")
                .map_or("?".to_owned(), |megabytes| format!("{megabytes:.0}")),
            run["wall"] / run["two"]
        );
        logs += ratio.ln();
    }
    println!("\ngeometric mean: {:.1}×", (logs / dirs.len() as f64).exp());
}

fn take_turns(rival: &str, files: &[String]) -> Stats {
    let mut runs = Vec::new();
    let mut spent = 0.0;
    let answer = kmac("solve -k 10", files).ok();
    while runs.len() < RUNS || (runs.len() < MAX_RUNS && spent < MAX_SECONDS) {
        let (seconds, megabytes) = time_rival(rival, files);
        spent += seconds;
        let mut run = solve(files, 1);
        run.insert("rival".to_owned(), seconds);
        run.insert("floor".to_owned(), time_floor(files, &answer));
        run.insert("two".to_owned(), solve(files, 2)["wall"]);
        run.extend(megabytes.map(|megabytes| ("rival memory".to_owned(), megabytes)));
        runs.push(run);
        if seconds > LONG_RUN {
            break;
        }
    }
    median(&runs)
}

/// The seconds that it takes just to read the files' bytes, and to write the answer to a file.
fn time_floor(files: &[String], answer: &str) -> f64 {
    let mut buffer = vec![0; READ_BYTES];
    let mut output = tempfile::tempfile().unwrap();
    let began = Instant::now();
    for path in files.iter().skip(1).step_by(2) {
        let mut file = File::open(path).unwrap();
        while file.read(&mut buffer).unwrap() > 0 {}
    }
    output.write_all(answer.as_bytes()).unwrap();
    began.elapsed().as_secs_f64()
}

/// Its seconds, and its peak memory in MB where the system tells it.
fn time_rival(rival: &str, files: &[String]) -> (f64, Option<f64>) {
    let words = words(rival);
    let paths = files.iter().skip(1).step_by(2);
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).args(paths);
    command.stdout(Stdio::null()).stderr(Stdio::null());
    let began = Instant::now();
    let mut child = command.spawn().unwrap();
    let process = child.id();
    let watcher = std::thread::spawn(move || watch_memory(process));
    assert!(child.wait().unwrap().success());
    (began.elapsed().as_secs_f64(), watcher.join().unwrap())
}

/// Reads a process's peak until it has ended. Only Linux says, and the last moments go unseen.
fn watch_memory(process: u32) -> Option<f64> {
    let read_kibibytes = || {
        let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
        let mut figures = status.lines().filter_map(figure);
        Some(figures.find(|(name, _)| name == "VmHWM")?.1)
    };
    let mut peak = None;
    while let Some(kibibytes) = read_kibibytes() {
        peak = Some(kibibytes * 1024.0 / 1e6);
        std::thread::sleep(POLL);
    }
    peak
}
