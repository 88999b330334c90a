//! What these tests have in common.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::Value;

use crate::support::{Cluster, Run, eventually, kmac, laptops};

pub(super) const METRICS: &str = "--metrics-listen 127.0.0.1:0";
/// By brute force, one batch of this market would take hours.
pub(super) const SLOW: &str =
    "--products 50000 --customers 50000 --candidates 2000 --dimensions 12";

/// Its sets take 12 MB, which is more than the network's buffers hold.
pub(super) const LARGE_SETS: &str =
    "--products 1 --customers 60000 --candidates 1500 --dimensions 8";

/// The answer of the coordinator's metrics port.
pub(super) fn get(cluster: &mut Cluster, path: &str) -> String {
    let mut stream = TcpStream::connect(cluster.coordinator.logged("metrics_address=")).unwrap();
    write!(stream, "GET {path} HTTP/1.0\r\n\r\n").unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    answer
}

pub(super) fn metric(cluster: &mut Cluster, name: &str) -> u64 {
    let page = get(cluster, "/metrics");
    let value = page
        .lines()
        .find_map(|line| line.strip_prefix(&format!("kmac_{name} ")));
    value.unwrap().parse().unwrap()
}

/// Waits until a field of a job's status has these words.
#[track_caller]
pub(super) fn until(cluster: &Cluster, id: &str, field: &str, words: &str) -> Value {
    let has_words = |job: &Value| job[field].as_str().is_some_and(|text| text.contains(words));
    eventually(words, || Some(cluster.job(id)).filter(has_words))
}

#[track_caller]
pub(super) fn a_small_job_is_right(cluster: &Cluster, flags: &str) {
    let command = format!("solve -k 3 --format json {flags}");
    assert_eq!(
        cluster.kmac(&command, &laptops()).ok(),
        kmac(&command, &laptops()).ok()
    );
}

pub(super) fn file_bytes(cluster: &Cluster) -> u64 {
    let state = cluster.state.path();
    let entries = [state.to_owned(), state.join("markets")].map(|dir| dir.read_dir().unwrap());
    // A file may go while they are listed.
    let files = entries.into_iter().flatten();
    let files = files.filter_map(|entry| entry.ok()?.metadata().ok());
    files
        .filter(|file| file.is_file())
        .map(|file| file.len())
        .sum()
}

/// Another program's connection to the state.
pub(super) fn database(cluster: &Cluster) -> rusqlite::Connection {
    rusqlite::Connection::open(cluster.state.path().join("kmac.db")).unwrap()
}
