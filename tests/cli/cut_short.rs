//! Exact searches that end before they have proved the best lineup.

use serde_json::Value;

use crate::support::{Process, Run, generated, kmac};

/// A made-up market whose best 25 no search proves in any time that a test could wait.
pub(crate) const HARD: &str = "--products 3000 --customers 5000 --candidates 2000 --dimensions 5";

#[test]
fn a_time_limit_is_marked_and_is_no_failure() {
    let (_dir, files) = generated(HARD);
    let command = "solve -k 25 --exact --time-limit 0";
    let (code, table, err) = kmac(command, &files).run();
    let words = "cut short by its time limit; raise --time-limit";
    assert!(
        code == Some(0) && table.contains(words) && err.contains(words),
        "{table}{err}"
    );
    let lineup = kmac(&format!("{command} --format json"), &files).json();
    assert_eq!(lineup["cut_short"], "time_limit");
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_the_best_lineup_so_far() {
    let (dir, files) = generated(HARD);
    let greedy = kmac("solve -k 25 --format json", &files).json();
    assert!(greedy.get("cut_short").is_none());
    let path = dir.path().join("page.html");
    let mut command = kmac("solve -k 25 --exact --stats --format json", &files);
    let mut search = Process::start(command.arg("--report").arg(&path));
    search.logged("exact search from:");
    search.signal("INT");
    let (code, out) = search.finish();
    assert_eq!(code, Some(0), "{}", search.log());
    let lineup: Value = out.parse().unwrap();
    assert_eq!(lineup["cut_short"], "interrupt");
    assert_eq!(lineup["selected"].as_array().unwrap().len(), 25);
    assert!(lineup["reach"].as_u64() >= greedy["reach"].as_u64());
    let words = "cut short by an interrupt";
    crate::support::eventually(words, || search.log().find(words));
    assert!(std::fs::read_to_string(path).unwrap().contains(words));
}

#[cfg(unix)]
#[test]
fn a_second_ctrl_c_ends_the_process() {
    use std::os::unix::process::ExitStatusExt;

    let (dir, files) = generated(HARD);
    // Nobody reads this pipe, so the process cannot end by itself.
    let pipe = dir.path().join("page.html");
    std::process::Command::new("mkfifo").arg(&pipe).ok();
    let mut command = kmac("solve -k 25 --exact --stats", &files);
    let mut search = Process::start(command.arg("--report").arg(&pipe));
    search.logged("exact search from:");
    search.signal("INT");
    search.logged("interrupted;");
    search.signal("INT");
    assert_eq!(
        search.child.wait().unwrap().signal(),
        Some(signal_hook::consts::SIGINT)
    );
}
