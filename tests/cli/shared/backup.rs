//! `kmac backup`.

use kmac_proto::v1;
use tonic::Code;

use super::support::{LARGE_SETS, database};
use crate::support::{Cluster, Run, eventually, generated, kmac, laptops, words};

#[test]
fn a_backup_taken_in_mid_job_restores_and_finishes_with_the_same_bytes() {
    let (_dir, files) =
        generated("--products 40000 --customers 3000 --candidates 2500 --dimensions 6");
    let cluster = Cluster::start("");
    let worker = cluster.worker("");
    let ended = cluster.submit("-k 3", &laptops());
    let result = cluster.result(&ended);
    let running = cluster.submit("-k 5", &files);
    eventually("it has begun", || {
        (cluster.job(&running)["finished"] != 0).then_some(())
    });
    worker.signal("STOP");
    let stored = cluster.job(&running)["finished"].as_u64().unwrap();
    let copy = tempfile::tempdir().unwrap();
    cluster.kmac("backup", &[]).arg(copy.path()).ok();
    cluster
        .kmac("backup", &[])
        .arg(copy.path())
        .fails(2, "is there already");
    worker.signal("CONT");

    let restored = Cluster::start_in(copy, Vec::new());
    eventually("it resumes from its batches", || {
        (stored..2500)
            .contains(&restored.job(&running)["finished"].as_u64()?)
            .then_some(())
    });
    let _worker = restored.worker("");
    assert_eq!(restored.result(&ended), result);
    let embedded = kmac("solve -k 5 --format json", &files).ok();
    assert!(restored.result(&running) == embedded && cluster.result(&running) == embedded);
}

#[tokio::test(flavor = "multi_thread")]
async fn what_changes_while_a_backup_is_read_is_not_in_it() {
    // The copy stalls within the database.
    let (_dir, files) = generated(LARGE_SETS);
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let id = cluster.submit("-k 2", &files);
    let result = cluster.result(&id);
    let mut backups = cluster.client().await.backups();
    let mut pieces = backups
        .backup(v1::BackupRequest::default())
        .await
        .unwrap()
        .into_inner();
    let second = cluster
        .client()
        .await
        .backups()
        .backup(v1::BackupRequest::default())
        .await;
    assert_eq!(second.unwrap_err().code(), Code::FailedPrecondition);
    let market = cluster.job(&id)["market"].as_str().unwrap().to_owned();
    cluster
        .kmac(&format!("markets delete {market} --with-jobs"), &[])
        .ok();
    let later = cluster.submit("-k 1", &laptops());
    cluster.result(&later);
    // Not even another program can move these changes into the file that is being copied.
    let checkpoint = "PRAGMA wal_checkpoint(PASSIVE)";
    let pages = database(&cluster).query_row(checkpoint, [], |row| row.try_into());
    let (_, logged, moved): (i64, i64, i64) = pages.unwrap();
    assert!(logged > 0 && moved == 0, "{moved} of {logged}");

    let copy = tempfile::tempdir().unwrap();
    std::fs::create_dir(copy.path().join("markets")).unwrap();
    while let Some(piece) = pieces.message().await.unwrap() {
        let file = std::fs::File::options()
            .create(true)
            .append(true)
            .open(copy.path().join(piece.path));
        std::io::Write::write_all(&mut file.unwrap(), &piece.piece).unwrap();
    }
    let [database, markets] = ["kmac.db", "markets"].map(|name| copy.path().join(name));
    assert_eq!(
        kmac_coordinator::find_damage(&database, &markets),
        Ok(vec![])
    );
    let restored = Cluster::start_in(copy, Vec::new());
    let _worker = restored.worker("");
    restored
        .kmac(&format!("jobs status {later}"), &[])
        .fails(2, "there is no job");
    assert_eq!(
        restored.result(&restored.submit(&format!("--from-job {id} -k 2"), &[])),
        result
    );
    restored
        .client()
        .await
        .download_market(&market)
        .await
        .unwrap();
    let deleted = cluster.state.path().join("markets").join(market);
    eventually("the deleted market's file goes", || {
        (!deleted.exists()).then_some(())
    });
}

#[test]
fn a_backup_that_is_older_than_the_retention_restores_whole_and_then_ages() {
    let retention = "--retention 8s";
    let cluster = Cluster::start(retention);
    let _worker = cluster.worker("");
    let id = cluster.submit("-k 3", &laptops());
    let result = cluster.result(&id);
    let copy = tempfile::tempdir().unwrap();
    cluster.kmac("backup", &[]).arg(copy.path()).ok();
    let is_empty = |cluster: &Cluster| {
        let listed = cluster.kmac("markets list --format json", &[]).json();
        listed["markets"].as_array()?.is_empty().then_some(())
    };
    eventually("the original expires", || is_empty(&cluster));

    let restored = Cluster::start_in(copy, words(retention));
    assert_eq!(restored.result(&id), result);
    eventually("the copy expires in its turn", || is_empty(&restored));
}

#[test]
fn a_backup_is_checked_and_names_what_is_damaged() {
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let id = cluster.submit("-k 3", &laptops());
    cluster.result(&id);
    let market = cluster.job(&id)["market"].as_str().unwrap().to_owned();
    let file = cluster.state.path().join("markets").join(&market);
    let mut bytes = std::fs::read(&file).unwrap();
    bytes[100] ^= 1;
    std::fs::write(file, bytes).unwrap();
    let spoil = "UPDATE jobs SET lineup = substr(lineup, 2)";
    database(&cluster).execute_batch(spoil).unwrap();

    let copy = tempfile::tempdir().unwrap();
    let damage = format!("1 of the records in jobs.lineup, the file of market \"{market}\"");
    cluster
        .kmac("backup", &[])
        .arg(copy.path())
        .fails(1, &damage);
    assert_eq!(copy.path().read_dir().unwrap().count(), 2);

    let [database, markets] = ["kmac.db", "markets"].map(|name| copy.path().join(name));
    let mut bytes = std::fs::read(&database).unwrap();
    bytes[3 * 4096..4 * 4096].fill(0);
    std::fs::write(&database, bytes).unwrap();
    let verdict = kmac_coordinator::find_damage(&database, &markets);
    assert_eq!(verdict, Err("kmac.db is damaged".to_owned()));
}
