//! The limits on what is stored.

use super::support::{LARGE_SETS, METRICS, file_bytes, metric};
use super::teams::Shared;
use crate::support::{Process, Run, eventually, generated, kmac, laptops};

#[test]
fn a_job_that_would_pass_the_directorys_limit_fails_alone_and_gives_its_space_back() {
    let (_dir, files) =
        generated("--products 1 --customers 60000 --candidates 12000 --dimensions 8");
    let shared = Shared::start_with("--max-state-size 64MiB", "");
    let _worker = shared.worker();
    let id = shared.kmac("operator", "submit", &files).ok();
    let mut watch = Process::start(&mut shared.kmac("operator", &format!("jobs watch {id}"), &[]));
    let mut most = 0;
    let ended = eventually("the job ends", || {
        most = most.max(file_bytes(&shared.cluster));
        watch.child.try_wait().unwrap()
    });
    assert!((50 << 20..70 << 20).contains(&most), "{most}");
    assert_eq!(ended.code(), Some(1));
    watch.logged("has no room for this");

    let solved = shared.kmac("red", "solve -k 3", &laptops()).ok();
    assert_eq!(solved, kmac("solve -k 3", &laptops()).ok());
    eventually("the space comes back", || {
        (file_bytes(&shared.cluster) < 10 << 20).then_some(())
    });
}

#[test]
fn a_teams_sets_count_as_they_arrive_and_a_lineup_does_without_them() {
    let (_dir, files) = generated(LARGE_SETS);
    let mut shared = Shared::start_with(METRICS, "max-state-size = '8MiB'");
    let _worker = shared.worker();
    shared
        .kmac("red", "influence", &files)
        .fails(1, "(max-state-size of team red)");
    let solved = shared.kmac("red", "solve -k 2", &files).ok();
    assert_eq!(solved, kmac("solve -k 2", &files).ok());

    // Each lineup leaves the team less room, and the next one makes do.
    for _ in 0..3 {
        assert_eq!(shared.kmac("red", "solve -k 2", &files).ok(), solved);
    }

    let id = shared.kmac("blue", "submit", &files).ok();
    shared.kmac("blue", &format!("jobs watch {id}"), &[]).ok();
    let mut stored = |team| {
        metric(
            &mut shared.cluster,
            &format!("team_bytes{{team=\"{team}\"}}"),
        )
    };
    eventually("blue's sets count", || {
        (stored("blue") > 11 << 20).then_some(())
    });
    assert!(stored("red") < 6 << 20);
}

#[test]
fn an_upload_counts_in_full_even_if_another_team_has_it_but_only_once() {
    let (_dir, large) = generated("--products 1 --customers 60000 --candidates 1 --dimensions 8");
    let (_dir, fitting) = generated("--products 1 --customers 30000 --candidates 1 --dimensions 8");
    let shared = Shared::start("max-state-size = '1MB'");
    let upload = |who, files: &[String]| shared.kmac(who, "markets upload", &files[..4]);
    for _ in 0..2 {
        upload("red", &large).fails(1, "the team may store 976.6 KiB in all");
        upload("blue", &large).ok();
    }
    assert!(shared.list("red", "markets").is_empty());
    assert_eq!(upload("red", &fitting).ok(), upload("red", &fitting).ok());
    let files = shared.cluster.state.path().join("markets").read_dir();
    assert_eq!(files.unwrap().count(), 2);
}

#[test]
fn a_team_that_holds_nothing_is_sent_to_the_operator_when_the_directory_is_full() {
    let shared = Shared::start_with("--max-state-size 50kB", "max-state-size = '1GB'");
    shared
        .kmac("red", "submit", &laptops())
        .fails(1, "ask the operator to make room (--max-state-size)");
}

#[test]
fn lineups_whose_sets_together_would_pass_the_quota_all_succeed() {
    let (_dir, files) = generated(LARGE_SETS);
    let shared = Shared::start("max-state-size = '8MiB'");
    // With no worker yet, each begins with all the room.
    let ids = [(); 6].map(|()| shared.kmac("red", "submit -k 2", &files).ok());
    let _worker = shared.worker();
    let expected = kmac("solve -k 2", &files).ok();
    for id in ids {
        let result = format!("jobs result {id} --wait");
        assert_eq!(shared.kmac("red", &result, &[]).ok(), expected);
    }
}
