//! Every field of a request is used, refused, or named in a warning.

use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::v1::{Column, Details, Goal, Objective};
use kmac_proto::{Client, message, v1};
use tonic::Status;
use tonic_types::StatusExt;

use crate::api::{job_request, problem, table};
use crate::support::{Cluster, Run};

fn margins(values: &[f64]) -> Column {
    message!(Column {
        name: "margin".into(),
        values: values.to_vec()
    })
}

fn field(status: Status) -> String {
    let mut refusal = status.get_details_bad_request().unwrap();
    refusal.field_violations.remove(0).field
}

async fn lineup(client: &Client, request: v1::SubmitJobRequest) -> (String, v1::Lineup) {
    let id = client.submit(request).await.unwrap().id;
    client.wait(&id, |_| {}).await.unwrap();
    let lineup = client.lineup(&id).await.unwrap();
    (id, lineup)
}

#[tokio::test]
async fn whatever_details_a_second_job_sends_replace_those_of_its_source() {
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let client = cluster.client().await;
    let mut request = job_request(&client, &[5.0, 0.5]).await;
    request.goal = Some(Goal::top(1).with_objective(Objective::Profit));
    let first = message!(Details {
        own_ids: vec!["1".into()],
        own_margins: Some(margins(&[2.0])),
        margin_column: "margin".into(),
        amounts: vec![margins(&[3.0, 4.0])],
    });
    request.details = Some(first.clone());
    let (id, old) = lineup(&client, request.clone()).await;
    let changes: [fn(&mut Details); 3] = [
        |details| details.own_margins = Some(margins(&[9.0])),
        |details| details.own_labels = vec!["Classic".into()],
        |details| details.amounts = vec![margins(&[3.0, 7.0])],
    ];
    for change in changes {
        let [mut whole, mut again] = [request.clone(), request.clone()];
        change(whole.details.as_mut().unwrap());
        again.source = Some(Source::SourceJobId(id.clone()));
        change(again.details.insert(Details::default()));
        let (_, expected) = lineup(&client, whole).await;
        assert_ne!(expected, old);
        assert_eq!(lineup(&client, again).await.1, expected);
    }

    request.source = Some(Source::SourceJobId(id));
    request.request_id = "once".into();
    request.details = Some(Details::default());
    client.submit(request.clone()).await.unwrap();
    changes[2](request.details.as_mut().unwrap());
    let clash = client.submit(request).await.unwrap_err();
    assert_eq!(clash.code(), tonic::Code::AlreadyExists);
}

#[tokio::test]
async fn a_field_that_contradicts_another_is_refused() {
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let mut jobs = cluster.client().await.jobs();
    fn details(request: &mut v1::SolveRequest) -> &mut Details {
        request.details.get_or_insert_default()
    }
    fn in_unit(mut column: Column, unit: &str) -> Column {
        column.unit = unit.into();
        column
    }
    type Spoil = fn(&mut v1::SolveRequest);
    let cases: [(&str, Spoil); 6] = [
        ("details.own_margins", |request| {
            details(request).own_margins = Some(margins(&[1.0]))
        }),
        ("details.own_labels", |request| {
            details(request).own_labels = vec!["ours".into()]
        }),
        ("details.own_margins.unit", |request| {
            details(request).own_ids = vec!["1".into()];
            details(request).own_margins = Some(in_unit(margins(&[1.0]), "EUR"));
            details(request).amounts = vec![in_unit(margins(&[1.0, 2.0]), "USD")];
        }),
        ("candidates.row_count", |request| {
            request.candidates.as_mut().unwrap().row_count = 1
        }),
        ("candidates.columns[0].unit", |request| {
            request.candidates.as_mut().unwrap().columns[0].unit = "in".into();
        }),
        ("market.customers.columns[0].unit", |request| {
            let customers = request.market.as_mut().unwrap().customers.as_mut();
            customers.unwrap().columns[0].unit = "in".into();
        }),
    ];
    let mut sound = problem();
    sound.market.as_mut().unwrap().attributes = vec![message!(v1::Attribute {
        name: "size".into(),
        unit: "cm".into()
    })];
    for (expected, spoil) in cases {
        let mut request = sound.clone();
        spoil(&mut request);
        assert_eq!(field(jobs.solve(request).await.unwrap_err()), expected);
    }
    let job_id = jobs
        .solve(sound)
        .await
        .unwrap()
        .into_inner()
        .job
        .unwrap()
        .id;
    let render = message!(v1::RenderReportRequest {
        job_id,
        spelling: 77
    });
    assert_eq!(
        field(jobs.render_report(render).await.unwrap_err()),
        "spelling"
    );
}

#[tokio::test]
async fn a_field_that_has_no_effect_is_named_in_the_answer() {
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let client = cluster.client().await;
    let unused = |table| format!("these columns of the {table} were not used: margin");
    let mut request = problem();
    let customers = request.market.as_mut().unwrap().customers.as_mut().unwrap();
    customers.columns.push(margins(&[1.0; 3]));
    request
        .candidates
        .as_mut()
        .unwrap()
        .columns
        .push(margins(&[1.0; 2]));
    let solved = client.jobs().solve(request).await.unwrap().into_inner();
    assert_eq!(solved.warnings, ["customers", "candidates"].map(unused));

    let mut candidate = table(&[1.0]);
    candidate.columns.push(margins(&[1.0]));
    let explain = message!(v1::ExplainRequest {
        market_id: solved.job.unwrap().market_id,
        candidate: Some(candidate)
    });
    let explained = client.analysis().explain(explain).await.unwrap();
    assert_eq!(explained.into_inner().warnings, [unused("candidate")]);

    let mut request = job_request(&client, &[1.0]).await;
    if let Some(Source::Candidates(table)) = &mut request.source {
        table.columns[0].unit = "in".into();
    }
    request.details = Some(message!(Details {
        own_ids: vec!["1".into()],
        own_margins: Some(margins(&[2.0])),
        amounts: vec![margins(&[f64::NAN]), margins(&[1.0])],
    }));
    let submitted = client.jobs().submit_job(request).await.unwrap();
    assert_eq!(
        submitted.into_inner().warnings,
        [
            "the unit of the column \"size\" was not used, since its attribute has none",
            "own_margins were not used, since there is no margin_column",
            "the column \"margin\" was not used, since an earlier one has the same name"
        ]
    );

    let mut request = job_request(&client, &[1.0]).await;
    let settings = request.settings.get_or_insert_default();
    settings.set_algorithm(v1::Algorithm::Brute);
    settings.set_method(v1::Method::ByCustomer);
    let id = client.submit(request).await.unwrap().id;
    let (_, _, said) = cluster.kmac(&format!("jobs result {id} --wait"), &[]).run();
    assert!(said.contains("warning: the method was not used"), "{said}");
}
