//! A job run on a cluster, behind blocking calls.

use std::cell::Cell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use kmac_engine::{Ids, Market, Method, Weights};
use kmac_job::{Job, Run};
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{Client, ConnectError, Connection, message, v1};
use tokio::runtime::Runtime;
use tonic::{Code, Response, Status};

use crate::failure::{Failure, Outcome};
use crate::output::{self, Format, cluster};
use crate::stats::Stats;
use crate::terminal::say;
use crate::{progress, runtime};

/// How long an interrupted command waits for its job's cancellation to be confirmed.
const CANCEL_TIME: Duration = Duration::from_secs(3);
/// The pause between attempts to reach a coordinator that is away at the start.
const DIAL_PAUSE: Duration = Duration::from_millis(250);

pub(crate) struct Remote {
    runtime: Runtime,
    pub(crate) client: Client,
    deadline: Option<Duration>,
}

impl Remote {
    /// Unless it `waits`, a wrong address fails at once. So does a wrong token.
    pub(crate) fn connect(connection: &Connection, waits: bool) -> Outcome<Self> {
        // A thread of its own keeps the connection answering pings while this one reads files.
        let runtime = runtime::start(Some(1))?;
        let patience = if waits {
            connection.patience
        } else {
            Duration::ZERO
        };
        let client = runtime.block_on(async {
            let client = dial(connection, patience).await?;
            let greet = || async {
                client
                    .cluster()
                    .list_workers(v1::ListWorkersRequest::default())
                    .await
            };
            let greeted = if waits {
                client.retry(greet).await.map(drop)
            } else {
                greet().await.map(drop)
            };
            match greeted {
                Err(status) if status.code() != Code::Unimplemented => Err(Failure::from(status)),
                _ => Ok(client),
            }
        })?;
        Ok(Self {
            runtime,
            client,
            deadline: None,
        })
    }

    /// Gives the jobs that it submits this deadline.
    pub(crate) fn with_deadline(mut self, deadline: Option<Duration>) -> Self {
        self.deadline = deadline;
        self
    }

    pub(crate) fn submit(&self, mut request: v1::SubmitJobRequest) -> Outcome<v1::Job> {
        request.deadline = self.deadline.and_then(|span| span.try_into().ok());
        self.run(self.client.submit(request))
    }

    pub(crate) fn run<T>(&self, call: impl Future<Output = Result<T, Status>>) -> Outcome<T> {
        Ok(self.runtime.block_on(call)?)
    }

    /// Makes a call, and again while the coordinator is away or busy.
    pub(crate) fn call<R: Clone, T>(
        &self,
        request: R,
        call: impl AsyncFn(&Client, R) -> Result<Response<T>, Status>,
    ) -> Outcome<T> {
        self.run(self.client.retry(|| call(&self.client, request.clone())))
    }

    pub(crate) fn upload(&self, market: &Arc<Market>) -> Outcome<String> {
        Ok(self.run(self.client.upload_market(market.clone()))?.id)
    }

    pub(crate) fn market(&self, market_id: &str) -> Outcome<v1::Market> {
        let request = message!(v1::GetMarketRequest {
            market_id: market_id.to_owned()
        });
        let response = self.call(request, async |client, request| {
            client.markets().get_market(request).await
        })?;
        Ok(response.market.unwrap_or_default())
    }

    pub(crate) fn job(&self, job_id: &str) -> Outcome<v1::Job> {
        let request = message!(v1::GetJobRequest {
            job_id: job_id.to_owned()
        });
        let response = self.call(request, async |client, request| {
            client.jobs().get_job(request).await
        })?;
        Ok(response.job.unwrap_or_default())
    }

    /// Uploads a job's market, and gives the request that searches its candidates.
    pub(crate) fn request(&self, job: &Job, run: &Run) -> Outcome<v1::SubmitJobRequest> {
        Ok(message!(v1::SubmitJobRequest {
            settings: Some(run.search_options().try_into()?),
            market_id: self.upload(job.market())?,
            source: Some(Source::Candidates(job.candidates().as_ref().into())),
            warnings: job.warnings().to_vec(),
            details: Some(job.details().clone()),
        }))
    }

    /// Uploads, submits and waits. An interrupt cancels the job, or ends its exact search.
    pub(crate) fn search(
        &self,
        job: &Job,
        goal: Option<v1::Goal>,
        run: &Run,
        stats: &mut Stats,
    ) -> Outcome<v1::Job> {
        let mut request = self.request(job, run)?;
        request.goal = goal;
        self.complete(request, stats)
    }

    /// What each candidate reaches by itself, in input order.
    pub(crate) fn scores(&self, job: &Job, run: &Run, stats: &mut Stats) -> Outcome<Vec<f64>> {
        let mut request = self.request(job, run)?;
        request.scores_only = true;
        let ended = self.complete(request, stats)?;
        Ok(self.run(self.client.scores(&ended))?.scores)
    }

    fn complete(&self, request: v1::SubmitJobRequest, stats: &mut Stats) -> Outcome<v1::Job> {
        stats.phase("upload");
        let submitted = self.submit(request)?;
        say(format!("job: {}", submitted.id));
        let ended = self.runtime.block_on(self.wait_or_cancel(&submitted.id))?;
        stats.phase("job");
        if let Some(method) = Option::<Method>::from(ended.method()) {
            stats.line("method", method);
        }
        if let Some(round) = ended.round {
            stats.line("rounds", round.number);
        }
        stats.counters(ended.counters.unwrap_or_default().into());
        Ok(ended)
    }

    /// Waits until a job has succeeded, and shows it to `watcher`. An interrupt leaves it running.
    pub(crate) fn wait(&self, job_id: &str, watcher: impl FnMut(&v1::Job)) -> Outcome<v1::Job> {
        self.run(self.client.wait(job_id, with_progress("", watcher)))
    }

    async fn wait_or_cancel(&self, job_id: &str) -> Outcome<v1::Job> {
        let mut interrupt = Box::pin(runtime::stop_signal()?);
        let mut hangup = Box::pin(runtime::hangup()?);
        let is_proving = Cell::new(false);
        let watcher = with_progress("; Ctrl-C keeps the best", |job| is_proving.set(proves(job)));
        let mut end = Box::pin(self.client.wait(job_id, watcher));
        let mut ended = tokio::select! {
            ended = &mut end => Some(ended),
            () = &mut interrupt => None,
            // Nobody is left to read the best lineup.
            () = &mut hangup => return Err(self.cancel(job_id).await),
        };
        if ended.is_none() && is_proving.get() {
            // A second interrupt cancels after all.
            interrupt = Box::pin(runtime::stop_signal()?);
            ended = tokio::select! {
                ended = self.keep_best(job_id, &mut end) => Some(ended),
                () = &mut interrupt => None,
            };
        }
        drop(end);
        let Some(ended) = ended else {
            return Err(self.cancel(job_id).await);
        };
        // The signals' default effect does not come back, so it is kept up by hand.
        tokio::spawn(async {
            tokio::select! {
                () = interrupt => {}
                () = hangup => {}
            }
            std::process::exit(1)
        });
        Ok(ended?)
    }

    /// Has the exact search stop where it is, and waits for the job's `end`.
    async fn keep_best(
        &self,
        job_id: &str,
        end: impl Future<Output = Result<v1::Job, Status>>,
    ) -> Result<v1::Job, Status> {
        let request = message!(v1::CancelJobRequest {
            job_id: job_id.to_owned(),
            keep_best: true
        });
        let mut jobs = self.client.jobs();
        let (_, ended) = tokio::try_join!(jobs.cancel_job(request), end)?;
        Ok(ended)
    }

    async fn cancel(&self, job_id: &str) -> Failure {
        let request = message!(v1::CancelJobRequest {
            job_id: job_id.to_owned()
        });
        let mut jobs = self.client.jobs();
        let state = match tokio::time::timeout(CANCEL_TIME, jobs.cancel_job(request)).await {
            Ok(Ok(_)) => "is cancelled",
            _ => "may still be running",
        };
        Failure::Other(format!("interrupted; job {job_id} {state}"))
    }

    /// Prints a job's influence sets. They come in no set order, so all are held first.
    pub(crate) fn print_sets(
        &self,
        job: &v1::Job,
        market: Option<&Market>,
        format: Format,
    ) -> Outcome {
        let found = self.run(self.client.influence_sets(job))?;
        let print = |customers: &Ids, weights: &Weights| {
            output::influence::print(
                &found.candidate_ids,
                &found.sets,
                customers,
                weights,
                format,
            )
        };
        match market {
            Some(market) => print(market.customer_ids(), market.weights()),
            None => self.with_customers(job, print),
        }
    }

    pub(crate) fn print_scores(&self, job: &v1::Job, format: Format) -> Outcome {
        let found = self.run(self.client.scores(job))?;
        self.with_customers(job, |_, weights| {
            output::scores::print(&found.candidate_ids, &found.scores, weights, format)
        })
    }

    /// The job's market is fetched only if its customers have ids or weights.
    fn with_customers(
        &self,
        job: &v1::Job,
        print: impl FnOnce(&Ids, &Weights) -> Outcome,
    ) -> Outcome {
        let stored = self.market(&job.market_id)?;
        if stored.customers_numbered && !stored.weighted {
            let customers = stored.customer_count as usize;
            return print(&Ids::numbered(customers), &Weights::equal(customers));
        }
        let market = self.run(self.client.download_market(&job.market_id))?;
        print(market.customer_ids(), market.weights())
    }
}

async fn dial(connection: &Connection, patience: Duration) -> Result<Client, ConnectError> {
    let began = Instant::now();
    loop {
        match Client::connect(connection).await {
            Err(ConnectError::Unreachable { .. }) if began.elapsed() < patience => {
                tokio::time::sleep(DIAL_PAUSE).await;
            }
            outcome => return outcome,
        }
    }
}

fn proves(job: &v1::Job) -> bool {
    job.selection.as_ref().map(v1::Selection::step) == Some(v1::SelectionStep::Proving)
}

/// Shows a job's progress and what it waits for, then passes it on to `watcher`.
fn with_progress(proving_hint: &str, mut watcher: impl FnMut(&v1::Job)) -> impl FnMut(&v1::Job) {
    let bar = progress::bar();
    let mut waiting_for = String::new();
    move |job| {
        let (finished, all) = match job.round {
            Some(round) => (round.finished_count, round.candidate_count),
            None => (job.finished_count, job.candidate_count),
        };
        bar.set_length(all.into());
        bar.set_position(finished.into());
        if finished == 0 {
            bar.reset_eta();
        }
        let doing = cluster::selection(job).unwrap_or_else(|| job.state().word());
        let hint = if proves(job) { proving_hint } else { "" };
        bar.set_message(doing + hint);
        if job.waiting_for != waiting_for && !job.waiting_for.is_empty() {
            bar.suspend(|| say(format!("waiting for {}", job.waiting_for)));
        }
        waiting_for.clone_from(&job.waiting_for);
        bar.suspend(|| watcher(job));
    }
}
