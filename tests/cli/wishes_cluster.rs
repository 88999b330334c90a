//! Markets with wishes on a cluster, through the Rust client.

use kmac_engine::Preference;
use kmac_job::Job;
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::v1::work_request::Message as Up;
use kmac_proto::v1::work_response::Message as Down;
use kmac_proto::v1::worker_service_client::WorkerServiceClient;
use kmac_proto::{Client, Connection, message, v1};
use serde_json::{Value, json};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Code, Streaming};
use tonic_types::StatusExt;

use crate::made_up::{MadeUp, rows};
use crate::support::{Cluster, Run, eventually};

fn settings(algorithm: v1::Algorithm, batch_size: u32) -> Option<v1::SearchSettings> {
    Some(message!(v1::SearchSettings {
        algorithm: algorithm.into(),
        batch_size
    }))
}

async fn sets(client: &Client, job: &v1::Job) -> Vec<Vec<u32>> {
    let found = client.influence_sets(job).await.unwrap();
    found.sets.iter().map(Vec::from_iter).collect()
}

#[tokio::test]
async fn two_workers_agree_with_the_definition() {
    let cluster = Cluster::start("");
    let _workers = [cluster.worker(""), cluster.worker("--portable")];
    let client = cluster.client().await;
    let mut pairs = 0;
    for seed in 0..60 {
        // Some have enough candidates for several tasks of the default search.
        let made_up = MadeUp::random(seed, if seed % 10 == 0 { 2500 } else { 30 });
        let expected = made_up.sets_by_definition();
        pairs += expected.iter().map(Vec::len).sum::<usize>();
        let mut request = made_up.request(&client).await;
        for algorithm in [v1::Algorithm::BatchRsa, v1::Algorithm::Brute] {
            request.settings = settings(algorithm, 7);
            let job = client.submit(request.clone()).await.unwrap();
            assert_eq!(sets(&client, &job).await, expected, "seed {seed}");
        }
    }
    assert!(pairs > 10_000, "{pairs}");
    let workers = cluster.workers();
    assert!(workers.iter().all(|worker| worker["finished"] != 0));
}

/// A worker that only listens.
pub(crate) struct Listener {
    pub(crate) outbox: UnboundedSender<v1::WorkRequest>,
    orders: Streaming<v1::WorkResponse>,
}

impl Listener {
    pub(crate) async fn join(cluster: &Cluster, hello: v1::Hello) -> Self {
        let (outbox, said) = unbounded_channel();
        let message = Some(Up::Hello(hello));
        outbox.send(message!(v1::WorkRequest { message })).unwrap();
        let channel = Connection::new(&cluster.address).open().await.unwrap();
        let mut service = WorkerServiceClient::new(channel);
        let orders = service.work(UnboundedReceiverStream::new(said)).await;
        Self {
            outbox,
            orders: orders.unwrap().into_inner(),
        }
    }

    pub(crate) async fn next_task(&mut self) -> v1::Task {
        loop {
            self.outbox.send(v1::WorkRequest::default()).unwrap();
            let order = self.orders.message().await.unwrap().unwrap();
            if let Some(Down::Task(task)) = order.message {
                return task;
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_old_worker_gets_only_what_it_can_read() {
    let cluster = Cluster::start("");
    let client = cluster.client().await;
    let mut old = Listener::join(&cluster, message!(v1::Hello { threads: 8 })).await;
    let markets = [
        MadeUp::laptops(),
        MadeUp::classic("Unlimited"),
        MadeUp::classic("6"),
    ];
    let mut jobs = Vec::new();
    for (made_up, is_readable) in markets.iter().zip([false, false, true]) {
        let job = client.submit(made_up.request(&client).await).await.unwrap();
        if !is_readable {
            eventually("the job says why it waits", || {
                old.outbox.send(v1::WorkRequest::default()).unwrap();
                let words = cluster.job(&job.id)["waiting_for"].to_string();
                words.contains("a worker of a newer release").then_some(())
            });
        }
        jobs.push(job);
    }
    assert_eq!(old.next_task().await.job_id, jobs[2].id);
    drop(old);

    let _new = cluster.worker("");
    for (made_up, job) in markets.iter().zip(&jobs) {
        assert_eq!(sets(&client, job).await, made_up.sets_by_definition());
    }
    assert_eq!(cluster.workers().last().unwrap()["level"], 4);
}

#[tokio::test]
async fn the_default_search_of_wishes_gets_large_tasks() {
    let mut made_up = MadeUp::laptops();
    made_up.candidates = vec![made_up.candidates[0].clone(); 3000];
    for (algorithm, expected) in [(v1::Algorithm::BatchRsa, 1024), (v1::Algorithm::Brute, 10)] {
        let cluster = Cluster::start("");
        let client = cluster.client().await;
        let mut request = made_up.request(&client).await;
        request.settings = settings(algorithm, 10);
        client.submit(request).await.unwrap();
        let mut worker = Listener::join(&cluster, message!(v1::Hello { level: 1 })).await;
        let task = worker.next_task().await;
        assert_eq!(task.candidates.unwrap().row_count, expected);
    }
}

#[tokio::test]
async fn what_no_worker_could_do_is_refused_at_submission() {
    fn column(request: &mut v1::SubmitJobRequest, i: usize) -> &mut v1::Column {
        match &mut request.source {
            Some(Source::Candidates(table)) => &mut table.columns[i],
            _ => unreachable!(),
        }
    }
    let cluster = Cluster::start("");
    let client = cluster.client().await;
    let wishes = MadeUp::laptops().request(&client).await;
    let mut ideals = MadeUp::classic("6");
    ideals.attributes[0].preference = Preference::Ideal;
    ideals.customers = rows(&["3"]);
    let ideals = ideals.request(&client).await;
    type Spoil = fn(&mut v1::SubmitJobRequest);
    let cases: [(_, &str, Spoil); 8] = [
        (&wishes, "settings.algorithm", |request| {
            request.settings = settings(v1::Algorithm::Rsa, 0)
        }),
        (&wishes, "settings.algorithm", |request| {
            request.settings = settings(v1::Algorithm::Brs, 0);
            request.source = Some(Source::OwnProducts(Default::default()));
        }),
        (&wishes, "candidates.columns", |request| {
            column(request, 4).categories[0].clear()
        }),
        (&wishes, "candidates.columns", |request| {
            column(request, 4).categories.clear();
            column(request, 4).digits = vec![1; 4];
        }),
        (&ideals, "candidates.columns", |request| {
            column(request, 0).digits = vec![1];
            column(request, 0).exponents = vec![1000];
        }),
        (&ideals, "candidates.columns", |request| {
            *column(request, 0) = message!(v1::Column {
                name: "a".into(),
                wishes: vec!["any".into()]
            });
        }),
        (&ideals, "warnings", |request| {
            request.warnings = vec![String::new(); 51]
        }),
        (&ideals, "warnings[0]", |request| {
            request.warnings = vec!["x".repeat(501)]
        }),
    ];
    for (sound, field, spoil) in cases {
        let mut request = sound.clone();
        spoil(&mut request);
        let status = client.submit(request).await.unwrap_err();
        assert_eq!(status.code(), Code::InvalidArgument, "{field}");
        let details = status.get_details_bad_request().unwrap();
        assert_eq!(details.field_violations[0].field, field);
    }
}

#[tokio::test]
async fn the_report_and_its_cautions_are_the_embedded_ones() {
    let mut cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let client = cluster.client().await;
    let mut warnings = vec!["<script> was left out".to_owned()];
    warnings.resize(
        2 * Job::MAX_WARNINGS,
        "é".repeat(2 * Job::MAX_WARNING_CHARS),
    );
    let job = MadeUp::laptops().job().with_warnings(warnings);
    let mut request = MadeUp::laptops().request(&client).await;
    request.warnings = job.warnings().to_vec();
    let first = client.submit(request).await.unwrap();
    client.wait(&first.id, |_| {}).await.unwrap();
    cluster.restart(|_| {});

    let goal = v1::Goal::top(4);
    let again = client.submit(message!(v1::SubmitJobRequest {
        source: Some(Source::SourceJobId(first.id)),
        goal: Some(goal.clone()),
    }));
    let id = again.await.unwrap().id;
    client.wait(&id, |_| {}).await.unwrap();
    let page = client.report(&id).await.unwrap();
    let run = kmac_job::Run::default();
    let solution = job.solve(&goal, &run).unwrap();
    assert_eq!(page, job.report(&solution, &run).unwrap());
    for words in [
        "&lt;script&gt; was left out",
        "and 51 more warnings",
        "the nearest is &quot;Linux&quot;",
        "the pick &quot;4&quot; adds nobody",
        "Not a sales forecast",
        "cloud (GB): needs",
        "price: budgets",
        ">Unlimited</text>",
        "The maps show 3 of 5 attributes",
        "no map shows <bdi>os</bdi>",
        "Not shown: 33.3% with no preference",
    ] {
        assert!(page.contains(words), "{words}");
    }
    assert!(!page.contains("<script") && !page.contains("mac<b>"));
}

#[test]
fn any_market_gets_a_report_that_can_be_drawn() {
    let run = kmac_job::Run::default();
    for seed in 0..60 {
        let job = MadeUp::random(seed, 5).job();
        let solution = job.solve(&v1::Goal::top(2), &run).unwrap();
        let page = job.report(&solution, &run).unwrap();
        let attributes = job.market().attributes().iter();
        let axes = attributes.filter(|one| one.preference != Preference::Match);
        let maps = [0, 1, 1, 2, 2][axes.count()];
        assert_eq!(page.matches("<figure>").count(), maps, "seed {seed}");
        assert!(
            !page.contains("NaN") && !page.contains("inf\""),
            "seed {seed}"
        );
    }
}

#[tokio::test]
async fn lineups_and_markets_print_their_texts_as_text() {
    let cluster = Cluster::start("");
    let _worker = cluster.worker("");
    let client = cluster.client().await;
    let mut request = MadeUp::laptops().request(&client).await;
    request.goal = Some(v1::Goal::top(4));
    let job = client.submit(request).await.unwrap();
    let lineup: Value = cluster.result(&job.id).parse().unwrap();
    assert_eq!(
        lineup["selected"][0]["attributes"],
        json!({
            "screen": 14, "cloud": "Unlimited", "price": 700, "cpu": "3", "os": "11", "battery": 10,
        })
    );
    let result = |flags| cluster.kmac(&format!("jobs result {} {flags}", job.id), &[]);
    assert!(
        result("--format csv")
            .ok()
            .contains(",13,0,600,i5,'=mac<b>,5\n")
    );
    let (_, table, warnings) = result("").run();
    assert!(warnings.starts_with("warning: the pick \"4\" adds nobody"));
    for table in [table, result("--sets").ok()] {
        assert!(table.starts_with("Reach: ") && table.contains("reach %"));
    }

    let show = format!("markets show {} --format json", job.market_id);
    let market = cluster.kmac(&show, &[]).json();
    assert_eq!(market["format"], 2);
    assert_eq!(market["has_wishes"], true);
    let expected = json!([
        "within screen=1.5",
        "at-least cloud",
        "minimize price",
        "at-most price",
        "order cpu=3,i5,i7",
        "match os",
        "maximize battery",
    ]);
    assert_eq!(market["settings"], expected);
}
