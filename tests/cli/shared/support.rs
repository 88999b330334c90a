//! What these tests have in common.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::Value;

use crate::support::{Cluster, Run, eventually, kmac, laptops};

pub(super) const METRICS: &str = "--metrics-listen 127.0.0.1:0";
/// By brute force, one batch of this market would take hours.
pub(super) const SLOW: &str =
    "--products 50000 --customers 50000 --candidates 2000 --dimensions 12";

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
