//! The state directory.

use std::fs;
use std::path::Path;

use kmac_proto::market_id;
use serde_json::Value;

use crate::made_up::MadeUp;
use crate::support::{Cluster, Run, eventually, kmac, laptops, words};

#[test]
fn the_state_of_format_1_opens_whole() {
    let (cluster, _) = open_whole("state-1");
    let listed = cluster.kmac("markets list --format json", &[]).json();
    assert_eq!(listed["markets"][0]["format"], 1);
    assert_eq!(database_format(cluster), 1);
}

#[tokio::test]
async fn the_state_of_format_2_opens_whole() {
    let (cluster, expected) = open_whole("state-2");
    let id = expected["market"].as_str().unwrap();
    assert_eq!(market_id(&MadeUp::laptops().market()), id);
    let client = cluster.client().await;
    assert_eq!(market_id(&client.download_market(id).await.unwrap()), id);
    let ended = expected["jobs"][0]["id"].as_str().unwrap();
    let page = client.report(ended).await.unwrap();
    assert!(page.contains("&quot;colour&quot; was left out"));
}

#[tokio::test]
async fn only_what_the_first_release_cannot_read_raises_the_format() {
    for (made_up, file, database) in [
        (MadeUp::classic("6"), "kmac market 1\n", 1),
        (MadeUp::classic("Unlimited"), "kmac market 1\n", 2),
        (MadeUp::laptops(), "kmac market 2\n", 2),
    ] {
        let cluster = Cluster::start("");
        let client = cluster.client().await;
        let request = made_up.request(&client).await;
        let path = cluster
            .state
            .path()
            .join("markets")
            .join(&request.market_id);
        assert!(fs::read(path).unwrap().starts_with(file.as_bytes()));
        if made_up.market().is_classic() {
            client.submit(request).await.unwrap();
        }
        assert_eq!(database_format(cluster), database);
    }
}

/// The format that `kmac.db` names once its coordinator has been killed. SQLite keeps it in byte 63
/// of the first page, whose latest copy may be in the log.
pub(crate) fn database_format(mut cluster: Cluster) -> u8 {
    const PAGE_START: &[u8] = b"SQLite format 3\0";
    cluster.coordinator.kill();
    let read = |name| fs::read(cluster.state.path().join(name)).unwrap_or_default();
    let bytes = [read("kmac.db"), read("kmac.db-wal")].concat();
    let mut headers = bytes.windows(64);
    headers.rfind(|page| page.starts_with(PAGE_START)).unwrap()[63]
}

#[tokio::test]
async fn a_classic_market_is_stored_as_the_first_release_stored_it() {
    let (old, _) = open_whole("state-1");
    let new = Cluster::start("");
    let markets = fs::read_dir(old.state.path().join("markets")).unwrap();
    let paths = Vec::from_iter(markets.map(|file| file.unwrap().path()));
    assert_eq!(paths.len(), 3);
    for path in paths {
        let id = path.file_name().unwrap().to_str().unwrap();
        let market = old.client().await.download_market(id).await.unwrap();
        new.client()
            .await
            .upload_market(market.into())
            .await
            .unwrap();
        let again = new.state.path().join("markets").join(id);
        assert!(fs::read(again).unwrap() == fs::read(&path).unwrap(), "{id}");
    }
}

/// Runs a coordinator on a copy of a fixture, and checks its jobs against `expected.json`.
pub(crate) fn open_whole(name: &str) -> (Cluster, Value) {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures")
        .join(name);
    let state = tempfile::tempdir().unwrap();
    fs::create_dir(state.path().join("markets")).unwrap();
    let markets = fs::read_dir(fixture.join("markets"))
        .unwrap()
        .map(|file| Path::new("markets").join(file.unwrap().file_name()));
    markets
        .chain(["kmac.db".into()])
        .for_each(|file| _ = fs::copy(fixture.join(&file), state.path().join(&file)).unwrap());
    let cluster = Cluster::start_in(state, words("--retention 100years"));

    let expected: Value = fs::read_to_string(fixture.join("expected.json"))
        .unwrap()
        .parse()
        .unwrap();
    let jobs = expected["jobs"].as_array().unwrap();
    for job in jobs {
        let id = job["id"].as_str().unwrap();
        eventually("the job is as it was left", || {
            Some(cluster.job(id)).filter(|found| {
                found["state"] == job["state"] && found["finished"] == job["finished"]
            })
        });
    }
    let _worker = cluster.worker("");
    for job in jobs.iter().filter(|job| !job["result"].is_null()) {
        assert_holds(
            &cluster.result(job["id"].as_str().unwrap()).parse().unwrap(),
            &job["result"],
        );
    }
    let again = cluster.submit(
        &format!("--from-job {} -k 2", jobs[0]["id"].as_str().unwrap()),
        &[],
    );
    assert_holds(
        &cluster.result(&again).parse::<Value>().unwrap()["selected"][0]["gain"],
        &jobs[0]["result"]["selected"][0]["gain"],
    );
    (cluster, expected)
}

/// JSON may grow, so only the fields that were there are compared.
#[track_caller]
fn assert_holds(found: &Value, expected: &Value) {
    match (found, expected) {
        // A job that its release had not finished may now get the bound that it could not give.
        (_, Value::Object(fields))
            if fields.get("upper_bound") == Some(&Value::Null)
                && found["upper_bound"].is_number() =>
        {
            assert_eq!(
                [&found["name"], &found["value"]],
                [&fields["name"], &fields["value"]]
            );
            assert!(found["upper_bound"].as_f64() >= found["value"].as_f64());
        }
        (_, Value::Object(fields)) => fields
            .iter()
            .for_each(|(name, field)| assert_holds(&found[name], field)),
        (Value::Array(found), Value::Array(items)) if found.len() == items.len() => found
            .iter()
            .zip(items)
            .for_each(|(a, b)| assert_holds(a, b)),
        _ => assert_eq!(found, expected),
    }
}

#[test]
fn a_second_coordinator_a_newer_format_and_a_ruined_database_are_refused() {
    let mut cluster = Cluster::start("");
    cluster.submit("", &laptops());
    let mut second = kmac(
        "coordinator --listen 127.0.0.1:0 --state-dir",
        &[cluster.state.path().display().to_string()],
    );
    second.fails(1, "another coordinator is using it");
    cluster.coordinator.kill();

    let database = cluster.state.path().join("kmac.db");
    let mut newer =
        fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/state-1/kmac.db"))
            .unwrap();
    // SQLite keeps `user_version` in bytes 60 to 63.
    newer[63] = 99;
    for (bytes, cause) in [
        (newer, "it has format 99"),
        (vec![7; 8192], "kmac.db is damaged"),
        (Vec::new(), "kmac.db is damaged"),
    ] {
        _ = fs::remove_file(cluster.state.path().join("kmac.db-wal"));
        fs::write(&database, bytes).unwrap();
        second.fails(1, cause);
    }
    assert_eq!(
        fs::read_dir(cluster.state.path().join("markets"))
            .unwrap()
            .count(),
        1
    );
}

#[test]
fn a_damaged_market_fails_only_its_own_job_and_an_upload_mends_it() {
    let (mut cluster, files) = (Cluster::start(""), laptops());
    let (doomed, sound) = (
        cluster.submit("-k 2", &files),
        cluster.submit("-k 2 --weight-column spend", &files),
    );
    let market = cluster.job(&doomed)["market"].as_str().unwrap().to_owned();
    cluster.restart(|state| {
        let path = state.join("markets").join(market);
        let mut bytes = fs::read(&path).unwrap();
        bytes[1000] ^= 1;
        fs::write(path, bytes).unwrap();
    });
    let _worker = cluster.worker("");
    cluster
        .kmac(&format!("jobs watch {doomed}"), &[])
        .fails(1, "the market's file is damaged");
    assert_eq!(
        cluster.result(&sound),
        kmac("solve -k 2 --weight-column spend --format json", &files).ok()
    );
    assert_eq!(
        cluster.kmac("solve -k 2", &files).ok(),
        kmac("solve -k 2", &files).ok()
    );
}

#[test]
fn only_the_latest_ended_jobs_are_kept() {
    let cluster = Cluster::start("--max-retained-jobs 1");
    let ids = [0, 1, 2].map(|_| cluster.submit("", &laptops()));
    ids[..2]
        .iter()
        .for_each(|id| _ = cluster.kmac(&format!("jobs cancel {id}"), &[]).ok());
    let listed = || cluster.kmac("jobs list", &[]).ok();
    let left = eventually("the oldest job goes", || {
        Some(listed()).filter(|listed| !listed.contains(&ids[0]))
    });
    assert!(left.contains(&ids[1]) && left.contains(&ids[2]));
}
