//! Studies on a cluster, which must give what one process does.

use std::fs;

use kmac_proto::message;
use kmac_proto::v1::{self, Goal};
use tonic::Code;

use crate::made_up::MadeUp;
use crate::storage::{database_format, open_whole};
use crate::study::{SCENARIOS, SETTINGS, example, folder, on};
use crate::support::{Cluster, Run, kmac, written};

#[test]
fn a_cluster_gives_the_same_answers_warnings_and_reports() {
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let dir = tempfile::tempdir().unwrap();
    let page = dir.path().join("page.html");
    for (study, words) in [
        (
            "phone-plans/launch.toml",
            "solve --validate --market-size 1e6",
        ),
        (
            "phone-plans/launch.toml",
            "solve --across-scenarios --validate --objective new-reach --seed 3",
        ),
        (
            "phone-plans/launch.toml",
            "compare --objective buyers --exact",
        ),
        (
            "phone-plans/study.toml",
            "compare --lineup Pocket,Chatterbox",
        ),
        (
            "laptop-survey/study.toml",
            "solve --across-scenarios --exact",
        ),
        (
            "laptops/study.toml",
            "solve --validate --exact --weight-column spend",
        ),
        (
            "phone-plans/study.toml",
            "evaluate --validate --lineup Pocket",
        ),
        ("laptops/study.toml", "solve"),
    ] {
        let mut args = example(study);
        if !words.starts_with("compare") {
            args.push(format!("--report={}", page.display()));
        }
        let words = format!("{words} --format json");
        let [here, there] =
            [kmac(&words, &args), cluster.kmac(&words, &args)].map(|mut command| {
                let (code, printed, notes) = command.run();
                assert_eq!(code, Some(0), "{notes}");
                let warnings = Vec::from_iter(
                    notes
                        .lines()
                        .filter(|line| line.starts_with("warning"))
                        .map(String::from),
                );
                (printed, warnings, fs::read_to_string(&page).unwrap())
            });
        assert!(here == there, "{words}: {here:?}\n{there:?}");
    }
}

#[test]
fn a_study_serves_an_upload_a_submission_and_a_later_job() {
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let dir = folder(&format!(
        "{SETTINGS}coordinator = '{}'\n{SCENARIOS}",
        cluster.address
    ));
    let id = |words: &str| on(&dir, words).ok().trim().to_owned();
    let expected = on(&dir, "solve --across-scenarios --format json").ok();
    let market = id("markets upload");
    let scored = id("submit --scores-only");
    let first = id("submit");
    for job in [
        id(&format!("submit --across-scenarios --market {market}")),
        id(&format!("submit --across-scenarios --from-job {scored}")),
        // The scenarios carry over with the rest of the details.
        cluster.submit(
            &format!("--from-job {first} -k 2 --objective profit --across-scenarios"),
            &[],
        ),
    ] {
        assert_eq!(cluster.result(&job), expected);
    }
}

#[tokio::test]
async fn a_faulty_study_is_refused_by_its_field_and_a_sound_one_raises_the_format() {
    let cluster = Cluster::start("");
    let client = cluster.client().await;
    let mut request = MadeUp::classic("6").request(&client).await;
    let scenario = message!(v1::Scenario {
        name: "x".to_owned(),
        removed_ids: vec!["nothing".to_owned()]
    });
    request.details = Some(message!(v1::Details {
        scenarios: vec![scenario]
    }));
    for (goal, cause) in [
        (
            Goal::top(1).with_across_scenarios(true),
            "no product has the id",
        ),
        (Goal::top(1).with_market_size(f64::NAN), "must be above 0"),
        (
            Goal::top(1).with_compare(["nothing"]),
            "no candidate has the id",
        ),
        (
            Goal::top(1)
                .with_compare([""; 0])
                .with_across_scenarios(true),
            "rules out",
        ),
    ] {
        request.goal = Some(goal);
        let status = client.submit(request.clone()).await.unwrap_err();
        assert!(
            status.code() == Code::InvalidArgument && status.message().contains(cause),
            "{status}"
        );
    }
    request.goal = Some(Goal::top(1).with_validate(true));
    assert!(client.submit(request).await.unwrap().has_study);
    assert_eq!(database_format(cluster), 3);
}

#[test]
fn the_state_of_format_3_opens_whole() {
    let (cluster, _) = open_whole("state-3");
    assert_eq!(database_format(cluster), 3);
}

#[test]
fn candidates_are_checked_against_a_stored_market() {
    let cluster = Cluster::start("");
    let (_dir, files) = written([
        "touch,ram\nYes,8\nNo,16",
        "touch,ram\nYes,8",
        "touch,ram\nTRUE,8192",
    ]);
    let remote = |words: &str, files: &[String]| {
        let mut command = kmac(words, files);
        command.args(["--coordinator", &cluster.address]);
        command
    };
    let market = remote("markets upload --match touch", &files[..4]).ok();
    let (code, _, notes) = remote(&format!("submit --market {market}"), &files[4..]).run();
    assert_eq!(code, Some(0), "{notes}");
    assert!(
        notes.contains("of the candidates are far outside") && !notes.contains("TRUE"),
        "{notes}"
    );
}
