//! Named tokens.

use std::collections::BTreeSet;
use std::process::Command;

use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{Client, Connection, DESCRIPTORS, Token, message, v1};
use prost::Message;
use tempfile::TempDir;
use tonic::{Code, Status};

use crate::api::{job_request, problem, table};
use crate::support::{Cluster, Process, Run, eventually, kmac, laptops, words};

const TOKENS: &str = "--client-token the-token-of-operator --worker-token the-token-of-workers";

fn teams_file(text: &str) -> (TempDir, String) {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("teams.toml"), text).unwrap();
    std::fs::write(dir.path().join("blue"), "the-token-of-blue\n").unwrap();
    let flags = format!("--teams {}", dir.path().join("teams.toml").display());
    (dir, flags)
}

/// Has the teams `red`, with these settings, and `blue`.
pub(super) struct Shared {
    pub(super) cluster: Cluster,
    _dir: TempDir,
}

impl Shared {
    pub(super) fn start(red: &str) -> Self {
        Self::start_with("", red)
    }

    pub(super) fn start_with(limits: &str, red: &str) -> Self {
        let text = format!("[blue]\ntoken-file = 'blue'\n[red]\ntoken = 'the-token-of-red'\n{red}");
        let (_dir, flags) = teams_file(&text);
        let cluster = Cluster::start(&format!("{TOKENS} {flags} {limits}"));
        Self { cluster, _dir }
    }

    pub(super) fn worker(&self) -> Process {
        self.cluster.worker("--worker-token the-token-of-workers")
    }

    pub(super) fn kmac(&self, who: &str, text: &str, more: &[String]) -> Command {
        let mut command = self.cluster.kmac(text, more);
        command.env("KMAC_CLIENT_TOKEN", format!("the-token-of-{who}"));
        command
    }

    pub(super) fn submit(&self, who: &str, flags: &str) -> String {
        self.kmac(who, &format!("submit {flags}"), &laptops())
            .ok()
            .trim()
            .to_owned()
    }

    /// The ids of the `jobs` or the `markets` that someone sees.
    pub(super) fn list(&self, who: &str, things: &str) -> Vec<String> {
        let listed = self
            .kmac(who, &format!("{things} list --format json"), &[])
            .json();
        let all = listed[things].as_array().unwrap().iter();
        all.map(|thing| thing["id"].as_str().unwrap().to_owned())
            .collect()
    }

    async fn client(&self, who: &str) -> Client {
        let token = Token::new(&format!("the-token-of-{who}")).unwrap();
        Client::connect(&Connection::new(&self.cluster.address).with_token(token))
            .await
            .unwrap()
    }
}

/// Calls every RPC that names a job or a market.
async fn try_all(client: &Client, job: &v1::Job) -> Vec<(&'static str, Result<(), Status>)> {
    let mut outcomes = Vec::new();
    macro_rules! call {
        ($name:literal, $service:ident.$method:ident, $($request:tt)*) => {
            outcomes.push(($name, client.$service().$method(message!($($request)*)).await.map(drop)))
        };
    }
    let id = || job.id.clone();
    let market = || job.market_id.clone();
    let one = || table(&[1.0]);
    call!("GetJob", jobs.get_job, v1::GetJobRequest { job_id: id() });
    call!(
        "WatchJob",
        jobs.watch_job,
        v1::WatchJobRequest { job_id: id() }
    );
    call!(
        "GetJobResult",
        jobs.get_job_result,
        v1::GetJobResultRequest { job_id: id() }
    );
    call!(
        "RenderReport",
        jobs.render_report,
        v1::RenderReportRequest { job_id: id() }
    );
    call!(
        "StreamInfluenceSets",
        jobs.stream_influence_sets,
        v1::StreamInfluenceSetsRequest { job_id: id() }
    );
    outcomes.push(("StreamScores", client.scores(job).await.map(drop)));
    for keep_best in [false, true] {
        call!(
            "CancelJob",
            jobs.cancel_job,
            v1::CancelJobRequest {
                job_id: id(),
                keep_best
            }
        );
    }
    for source in [
        Source::SourceJobId(id()),
        Source::Candidates(one()),
        Source::OwnProducts(Default::default()),
    ] {
        call!(
            "SubmitJob",
            jobs.submit_job,
            v1::SubmitJobRequest {
                market_id: market(),
                source: Some(source)
            }
        );
    }
    call!(
        "GetMarket",
        markets.get_market,
        v1::GetMarketRequest {
            market_id: market()
        }
    );
    call!(
        "DownloadMarket",
        markets.download_market,
        v1::DownloadMarketRequest {
            market_id: market()
        }
    );
    call!(
        "Explain",
        analysis.explain,
        v1::ExplainRequest {
            market_id: market(),
            candidate: Some(one())
        }
    );
    call!(
        "GetSkyline",
        analysis.get_skyline,
        v1::GetSkylineRequest {
            market_id: market(),
            customer_id: "1".into()
        }
    );
    call!(
        "DeleteJob",
        jobs.delete_job,
        v1::DeleteJobRequest { job_id: id() }
    );
    call!(
        "DeleteMarket",
        markets.delete_market,
        v1::DeleteMarketRequest {
            market_id: market(),
            delete_jobs: true
        }
    );
    outcomes
}

#[tokio::test]
async fn no_rpc_shows_or_changes_what_is_another_teams() {
    let shared = Shared::start("");
    let [red, blue, operator] = [
        shared.client("red").await,
        shared.client("blue").await,
        shared.client("operator").await,
    ];
    let worker = shared.worker();
    let ended = red
        .jobs()
        .solve(problem())
        .await
        .unwrap()
        .into_inner()
        .job
        .unwrap();
    let operators = operator
        .jobs()
        .solve(problem())
        .await
        .unwrap()
        .into_inner()
        .job
        .unwrap();
    drop(worker);
    let active = red.submit(job_request(&red, &[0.5]).await).await.unwrap();
    let mut tried = BTreeSet::new();
    for job in [&ended, &operators, &active] {
        for (name, outcome) in try_all(&blue, job).await {
            assert_eq!(
                outcome.map_err(|status| status.code()),
                Err(Code::NotFound),
                "{name}"
            );
            tried.insert(name);
        }
    }
    assert!(shared.list("blue", "jobs").is_empty() && shared.list("blue", "markets").is_empty());
    assert_eq!(
        shared.list("red", "jobs"),
        [&active, &ended].map(|job| job.id.clone())
    );
    assert_eq!(shared.list("operator", "jobs").len(), 3);
    let refusal = blue
        .backups()
        .backup(v1::BackupRequest::default())
        .await
        .unwrap_err();
    assert_eq!(refusal.code(), Code::PermissionDenied);
    shared
        .kmac("blue", "worker --worker-token the-token-of-blue", &[])
        .fails(1, "refused this worker");
    tried.extend(["ListJobs", "ListMarkets", "Backup", "Work"]);
    let channel = Connection::new(&shared.cluster.address)
        .with_token(Token::new("the-token-of-blue").unwrap());
    let mut workers =
        v1::worker_service_client::WorkerServiceClient::new(channel.open().await.unwrap());
    let fetch = message!(v1::FetchMarketRequest {
        market_id: ended.market_id.clone()
    });
    assert_eq!(
        workers.fetch_market(fetch).await.unwrap_err().code(),
        Code::Unauthenticated
    );
    // The last three name nothing that is stored.
    tried.extend(["FetchMarket", "Solve", "UploadMarket", "ListWorkers"]);
    let files = prost_types::FileDescriptorSet::decode(DESCRIPTORS)
        .unwrap()
        .file;
    let methods = files
        .iter()
        .flat_map(|file| &file.service)
        .flat_map(|service| &service.method);
    assert_eq!(tried, methods.map(|method| method.name()).collect());

    // The same calls work for those who see the job. The market still has active jobs.
    for (client, job) in [(&red, &ended), (&operator, &operators)] {
        for (name, outcome) in try_all(client, job).await {
            let expected = if name == "DeleteMarket" {
                Err(Code::FailedPrecondition)
            } else {
                Ok(())
            };
            assert_eq!(outcome.map_err(|status| status.code()), expected, "{name}");
        }
    }
}

#[test]
fn teams_with_the_same_market_and_request_id_do_not_meet() {
    let mut shared = Shared::start("");
    let _worker = shared.worker();
    let [red, blue] = [("red", 2), ("blue", 3)]
        .map(|(who, k)| shared.submit(who, &format!("-k {k} --request-id monday")));
    assert_eq!(shared.submit("red", "-k 2 --request-id monday"), red);
    shared.kmac("red", &format!("jobs watch {red}"), &[]).ok();
    let [market] = &shared.list("operator", "markets")[..] else {
        panic!()
    };
    shared
        .kmac("red", &format!("markets delete {market} --with-jobs"), &[])
        .ok();
    shared.cluster.restart(|_| {});
    assert!(shared.list("red", "markets").is_empty() && shared.list("red", "jobs").is_empty());
    let result = shared
        .kmac("blue", &format!("jobs result {blue} --wait"), &[])
        .ok();
    assert_eq!(result, kmac("solve -k 3", &laptops()).ok());
    let status = shared
        .kmac(
            "operator",
            &format!("jobs status {blue} --format json"),
            &[],
        )
        .json();
    assert_eq!(status["team"], "blue");
    shared
        .kmac("blue", &format!("markets delete {market} --with-jobs"), &[])
        .ok();
    assert_eq!(
        shared
            .cluster
            .state
            .path()
            .join("markets")
            .read_dir()
            .unwrap()
            .count(),
        0
    );
}

#[test]
fn a_team_that_reaches_its_quota_stops_only_itself() {
    for (quota, key) in [
        ("max-active-jobs = 1", "max-active-jobs of team red"),
        (
            "max-active-candidates = 1",
            "max-active-candidates of team red",
        ),
        ("max-state-size = '1kB'", "max-state-size of team red"),
    ] {
        let shared = Shared::start(quota);
        shared.kmac("red", "submit", &laptops()).run();
        shared.kmac("red", "submit", &laptops()).fails(1, key);
        shared.submit("blue", "");
        shared.submit("blue", "");
    }
    let shared = Shared::start("max-streams = 0");
    shared
        .kmac("red", "solve -k 1", &laptops())
        .fails(1, "max-streams of team red");
}

#[test]
fn each_team_has_its_own_retention() {
    let shared = Shared::start("retention = '1s'");
    let [_, blue] = ["red", "blue"].map(|who| {
        let id = shared.submit(who, "");
        shared.kmac(who, &format!("jobs cancel {id}"), &[]).ok();
        id
    });
    eventually("red's market goes", || {
        shared.list("red", "markets").is_empty().then_some(())
    });
    assert_eq!(shared.list("operator", "jobs"), [blue]);
    assert_eq!(shared.list("blue", "markets").len(), 1);
}

#[test]
fn a_team_that_is_left_out_of_the_file_loses_nothing() {
    let mut shared = Shared::start("");
    let [_, red] = ["operator", "red"].map(|who| {
        let id = shared.submit(who, "");
        shared.kmac(who, &format!("jobs cancel {id}"), &[]).ok();
        id
    });
    shared.cluster.coordinator.kill();
    let flags = words(&format!("{TOKENS} --max-retained-jobs 0"));
    shared.cluster = Cluster::start_in(shared.cluster.state, flags);
    shared.cluster.coordinator.logged("jobs expired");
    assert!(
        shared
            .cluster
            .coordinator
            .log()
            .contains("does not list this team")
    );
    assert_eq!(shared.list("operator", "jobs"), [red]);
}

#[test]
fn the_first_releases_jobs_are_the_operators() {
    let (_dir, flags) = teams_file("[blue]\ntoken-file = 'blue'");
    let (mut old, expected) = crate::storage::open_whole("state-1");
    old.coordinator.kill();
    let cluster = Cluster::start_in(
        old.state,
        words(&format!("{TOKENS} {flags} --retention 100years")),
    );
    let shared = Shared { cluster, _dir };
    assert!(shared.list("operator", "jobs").len() > expected["jobs"].as_array().unwrap().len());
    assert_eq!(shared.list("operator", "markets").len(), 3);
    assert!(shared.list("blue", "jobs").is_empty() && shared.list("blue", "markets").is_empty());
}

#[test]
fn a_backup_with_teams_launches_and_a_deadline_opens_whole() {
    let (_dir, flags) = teams_file("[blue]\ntoken-file = 'blue'");
    let (mut old, expected) = crate::storage::open_whole("state-2-teams");
    old.coordinator.kill();
    let flags = words(&format!("{TOKENS} {flags} --retention 100years"));
    let cluster = Cluster::start_in(old.state, flags);
    let shared = Shared { cluster, _dir };
    let blues = [2, 1].map(|place| expected["jobs"][place]["id"].as_str().unwrap());
    assert_eq!(shared.list("blue", "jobs"), blues);
    assert_eq!(shared.list("blue", "markets").len(), 1);
    let status = format!("jobs status {} --format json", blues[0]);
    assert!(shared.kmac("blue", &status, &[]).json()["deadline"].is_string());
}

#[test]
fn a_bad_teams_file_says_where_and_shows_no_token() {
    for (text, cause) in [
        ("", "lists no team"),
        ("red = 'the-token-of-red'", "line 1"),
        ("[red]\ntoken = the-token-of-red", "line 2"),
        (
            "[red]\ntoken = 'the-token-of-red'\nmax-jobs = 3",
            "line 3: unknown field `max-jobs`",
        ),
        ("[red]\ntoken = 'short'", "team \"red\": a token needs 16"),
        ("[red]\nretention = '1d'", "either token or token-file"),
        (
            "[red]\ntoken-file = 'blue'\nretention = 'long'",
            "retention: give seconds",
        ),
        ("[red]\nretention = 30", "line 2: give a span in quotes"),
        ("['r d']\ntoken-file = 'blue'", "a name has 1 to 64"),
        ("[red]\ntoken = 'the-token-of-operator'", "someone else's"),
    ] {
        let (dir, flags) = teams_file(text);
        let mut command = kmac(
            &format!("coordinator --listen 127.0.0.1:0 {TOKENS} {flags}"),
            &[],
        );
        let (code, _, err) = command.current_dir(&dir).run();
        assert!(
            code == Some(2) && err.contains(cause) && !err.contains("the-token"),
            "{err}"
        );
    }
    let (dir, flags) = teams_file("[blue]\ntoken-file = 'blue'");
    let mut open = kmac(&format!("coordinator --listen 127.0.0.1:0 {flags}"), &[]);
    open.current_dir(&dir)
        .fails(2, "teams need the client token");
}
