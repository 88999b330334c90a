//! A launch decision on a cluster.

use kmac_job::{Job, Objective, Run as JobRun};
use kmac_proto::message;
use kmac_proto::v1::{Column, Details, Goal, Texts};
use tonic::Code;
use tonic_types::StatusExt;

use crate::launch::{OURS, model_cases, small};
use crate::support::{Cluster, Run, kmac};
use crate::wide_support::{Customers, lacks_workers, market, request, round, until};

#[test]
fn two_workers_print_the_bytes_of_an_embedded_run() {
    let cluster = Cluster::start("");
    let _workers = [cluster.worker(""), cluster.worker("--portable")];
    let goals = [
        "solve -k 3 --objective profit --by os",
        "solve -k 3 --objective buyers --exact --one-per os",
        "solve --objective new-reach --cost-column price --budget 45",
        "evaluate --lineup 1,2,3 --label-column os",
    ];
    for ((_, dir, args), goal) in model_cases().zip(goals.iter().cycle()) {
        let path = dir.path().join("page.html");
        let flags = format!("{goal} {OURS} --format json");
        let [here, there] =
            [kmac(&flags, &args), cluster.kmac(&flags, &args)].map(|mut command| {
                let printed = command.arg("--report").arg(&path).ok();
                (printed, std::fs::read_to_string(&path).unwrap())
            });
        assert_eq!(here.0, there.0, "{goal}");
        assert!(here.1 == there.1, "{goal}");
    }
}

#[test]
fn a_finished_job_takes_constraints_on_columns_that_it_never_named() {
    let mut cluster = Cluster::start("");
    let worker = cluster.worker("");
    let (_dir, args) = small();
    let first = cluster.submit(&format!("-k 1 {OURS} --by region"), &args);
    cluster.result(&first);
    drop(worker);
    cluster.restart(|_| {});
    let again = |cluster: &Cluster, flags: &str| {
        let id = cluster.submit(&format!("--from-job {first} {flags}"), &[]);
        let embedded = format!("solve {flags} {OURS} --by region --format json");
        assert_eq!(cluster.result(&id), kmac(&embedded, &args).ok());
    };
    // Reach needs no worker.
    again(&cluster, "--cost-column cost --budget 4");
    again(&cluster, "-k 4 --one-per model --objective new-reach");
    let _worker = cluster.worker("");
    again(&cluster, "-k 3 --objective profit --one-per model");
    for (flags, cause) in [
        ("--cost-column costs --budget 4", "no column \"costs\""),
        (
            "--cost-column cost --budget 1 --include huge",
            "cost 5, and the budget is 1",
        ),
        ("-k 1 --margin-column cost", "no margins in \"cost\""),
    ] {
        let mut submit = cluster.kmac(&format!("submit --from-job {first} {flags}"), &[]);
        submit.fails(2, cause);
    }
}

#[test]
fn a_stored_market_or_job_takes_own_products_and_segments_from_the_uploaded_tables() {
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let (dir, args) = small();
    let [products, customers, candidates] = [0, 2, 4].map(|at| args[at..at + 2].join(" "));
    let first = cluster.submit("-k 1", &args);
    cluster.result(&first);
    let market = cluster.job(&first)["market"].as_str().unwrap().to_owned();
    let moved = dir.path().join("moved.csv");
    let table = std::fs::read_to_string(&args[3]).unwrap();
    let mut lines = Vec::from_iter(table.lines());
    lines[1..].reverse();
    std::fs::write(&moved, lines.join("\n")).unwrap();
    for stored in [
        format!("--from-job {first}"),
        format!("--market {market} {candidates}"),
    ] {
        for (tables, flags) in [
            (&products, format!("-k 2 --objective profit {OURS}")),
            (&customers, "-k 2 --by region".to_owned()),
        ] {
            let id = cluster.submit(&format!("{stored} {tables} {flags}"), &[]);
            let embedded = kmac(&format!("solve {flags} --format json"), &args).ok();
            assert_eq!(cluster.result(&id), embedded);
        }
        for (flags, cause) in [
            (OURS, "--own needs --products"),
            (&customers, "only --by reads --customers"),
            (
                &format!("--customers {} --by region", moved.display()),
                "these customers differ",
            ),
        ] {
            cluster
                .kmac(&format!("submit -k 1 {stored} {flags}"), &[])
                .fails(2, cause);
        }
    }
    kmac(&format!("submit {products}"), &[]).fails(2, "--products needs --customers");
}

#[test]
fn a_retry_is_the_same_request_whatever_its_files_are_called() {
    let cluster = Cluster::start("");
    let (dir, mut args) = small();
    let first = cluster.submit("-k 1 --request-id once", &args);
    let copy = dir.path().join("copy.csv");
    let table = std::fs::read_to_string(&args[5]).unwrap();
    std::fs::write(&copy, table.replace("Medium", "Middling")).unwrap();
    args[5] = copy.display().to_string();
    assert_eq!(cluster.submit("-k 1 --request-id once", &args), first);
    let mut labelled = cluster.kmac("submit -k 1 --request-id once --label-column name", &args);
    labelled.fails(2, "something else");
}

pub(crate) fn with_margins(job: Job) -> Job {
    let margins = |rows: usize| (0..rows as i32).map(|row| (row * 7 % 23 - 3).into());
    let amounts = Column::of_numbers("margin", margins(job.candidates().len()));
    job.with_details(message!(Details {
        own_ids: vec!["3".into(), "1".into()],
        own_margins: Some(Column::of_numbers("margin", margins(2))),
        margin_column: "margin".into(),
        amounts: vec![amounts],
    }))
}

/// With no memory to hold the pairs in, the coordinator must ask the workers for every gain.
pub(crate) fn profit_by_rounds(k: u32) -> Goal {
    Goal::top(k)
        .with_objective(Objective::Profit)
        .with_memory_limit(1)
}

#[tokio::test]
async fn gains_come_from_workers_and_outlive_every_process() {
    let mut cluster = Cluster::start("");
    let client = cluster.client().await;
    let job = with_margins(market(Customers::Weighted, 1500, 5000));
    let goal = profit_by_rounds(4);
    let mut submission = request(&client, &job, &goal).await;
    submission.details = Some(job.details().clone());
    let id = client.submit(submission).await.unwrap().id;
    let workers = [cluster.worker(""), cluster.worker("")];
    until(&client, &id, |job| round(job) >= 3).await;
    drop(workers);
    let before = until(&client, &id, lacks_workers).await;
    cluster.restart(|_| {});
    let client = cluster.client().await;
    assert!(round(&until(&client, &id, lacks_workers).await) >= round(&before));

    let _workers = [cluster.worker(""), cluster.worker("")];
    client.wait(&id, |_| {}).await.unwrap();
    let embedded = job.solve(&goal, &JobRun::default()).unwrap().lineup;
    assert_eq!(embedded.picks.len(), 4);
    assert_eq!(client.lineup(&id).await.unwrap(), embedded);
}

#[tokio::test]
async fn malformed_details_are_refused_by_field() {
    let cluster = Cluster::start("");
    let client = cluster.client().await;
    let job = with_margins(market(Customers::Plain, 3, 2));
    let plain = request(&client, &job, &Goal::top(1)).await;
    type Spoil = fn(&mut Details);
    let faults: [(&str, Spoil); 6] = [
        ("details.own_ids", |all| all.own_ids[0] = "nobody".into()),
        ("details.own_ids", |all| all.own_ids[0] = "1".into()),
        ("details.own_labels", |all| {
            all.own_labels = vec!["one".into()]
        }),
        ("details.amounts", |all| all.amounts[0].digits.push(1)),
        ("details.label_column", |all| {
            all.label_column = "name".into()
        }),
        ("details.segments.codes[2]", |all| {
            let mut segments = Texts::new("region", ["a", "b", "a"]);
            segments.codes[2] = 2;
            all.segments = Some(segments);
        }),
    ];
    for (field, spoil) in faults {
        let mut submission = plain.clone();
        spoil(submission.details.insert(job.details().clone()));
        let refusal = client.submit(submission).await.unwrap_err();
        assert_eq!(refusal.code(), Code::InvalidArgument);
        let violations = refusal.get_details_bad_request().unwrap().field_violations;
        assert_eq!(violations[0].field, field);
    }
}
