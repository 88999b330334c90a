//! Connects the [`Scheduler`] to the clock, the workers' streams and the running jobs.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant, SystemTime};

use kmac_engine::Table;
use kmac_node::lock;
use kmac_proto::v1::work_response::Message;
use kmac_proto::{message, v1};
use tokio::sync::{mpsc, watch};
use tokio_util::sync::DropGuard;
use tonic::Status;

use crate::metrics::Metrics;
use crate::scheduler::{Command, Event, JobId, MAX_ATTEMPTS, Report, Scheduler, Waiting, WorkerId};
use crate::store::Batch;

/// The part of a job that workers do.
pub(crate) struct Search {
    pub(crate) job_id: String,
    pub(crate) market: v1::Market,
    pub(crate) settings: v1::SearchSettings,
    pub(crate) candidates: Arc<Table>,
    /// The rows still to search, in Hilbert order.
    pub(crate) order: Vec<u32>,
}

/// Some positions of a search.
#[derive(Clone)]
pub(crate) struct Assignment {
    pub(crate) search: Arc<Search>,
    span: Range<u32>,
}

/// For a worker's stream, which encodes it outside the lock.
pub(crate) enum Order {
    Task {
        id: u64,
        assignment: Assignment,
        alone: bool,
    },
    Cancel(u64),
    Heartbeat,
}

struct JobLink {
    search: Arc<Search>,
    status: watch::Sender<v1::Job>,
    results: mpsc::UnboundedSender<Result<Batch, Status>>,
    /// Why its results cannot be stored just now.
    trouble: Option<String>,
}

struct WorkerLink {
    hello: v1::Hello,
    joined: SystemTime,
    /// Unbounded, but the scheduler sends a worker only as many tasks as it has room for.
    orders: mpsc::UnboundedSender<Order>,
    assignments: BTreeMap<u64, Assignment>,
    /// Stops the stream's reader when the worker is evicted.
    _reader: DropGuard,
}

#[derive(Default)]
struct State {
    scheduler: Scheduler,
    jobs: BTreeMap<JobId, JobLink>,
    workers: BTreeMap<WorkerId, WorkerLink>,
    last_worker: WorkerId,
}

pub(crate) struct Cluster {
    state: Mutex<State>,
    started: Instant,
    metrics: Metrics,
}

/// A job's place in the cluster. Dropping it cancels the job's tasks.
pub(crate) struct Queued<'a> {
    cluster: &'a Cluster,
    job: JobId,
    /// Bounded by the scheduler, which stops dispatching until results are [stored](Self::stored).
    pub(crate) results: mpsc::UnboundedReceiver<Result<Batch, Status>>,
}

impl Cluster {
    pub(crate) fn new(metrics: Metrics) -> Self {
        Self {
            state: Mutex::default(),
            started: Instant::now(),
            metrics,
        }
    }

    pub(crate) fn queue(
        &self,
        job: JobId,
        search: Search,
        batch_size: u32,
        status: watch::Sender<v1::Job>,
    ) -> Queued<'_> {
        let (mut state, (sender, results)) = (lock(&self.state), mpsc::unbounded_channel());
        let event = Event::JobQueued {
            job,
            candidates: search.order.len() as u32,
            batch_size,
        };
        state.jobs.insert(
            job,
            JobLink {
                search: Arc::new(search),
                status,
                results: sender,
                trouble: None,
            },
        );
        self.handle(&mut state, event, None);
        state.explain_wait(job);
        Queued {
            cluster: self,
            job,
            results,
        }
    }

    /// Fails the searches of a market that turned out to be damaged.
    pub(crate) fn fail_market(&self, market_id: &str, why: &Status) {
        lock(&self.state)
            .jobs
            .values()
            .filter(|job| job.search.market.id == market_id)
            .for_each(|job| _ = job.results.send(Err(why.clone())));
    }

    pub(crate) fn join(
        &self,
        hello: v1::Hello,
        orders: mpsc::UnboundedSender<Order>,
        reader: DropGuard,
    ) -> WorkerId {
        let mut state = lock(&self.state);
        state.last_worker += 1;
        let (worker, threads) = (state.last_worker, hello.threads);
        tracing::info!(worker, name = ?hello.name, version = ?hello.version, threads, "worker joined");
        state.workers.insert(
            worker,
            WorkerLink {
                hello,
                joined: SystemTime::now(),
                orders,
                assignments: BTreeMap::new(),
                _reader: reader,
            },
        );
        self.handle(&mut state, Event::WorkerJoined { worker, threads }, None);
        worker
    }

    pub(crate) fn leave(&self, worker: WorkerId) {
        let mut state = lock(&self.state);
        if state.workers.remove(&worker).is_some() {
            let drained = state
                .scheduler
                .workers()
                .get(&worker)
                .is_some_and(|worker| worker.draining);
            self.metrics.lost_workers.inc_by((!drained).into());
            tracing::info!(worker, drained, "worker left");
            self.handle(&mut state, Event::WorkerLost { worker }, None);
        }
    }

    pub(crate) fn assignment(&self, worker: WorkerId, task: u64) -> Option<Assignment> {
        lock(&self.state)
            .workers
            .get(&worker)?
            .assignments
            .get(&task)
            .cloned()
    }

    /// Passes on a worker's report, with the `result` if it has finished a task.
    pub(crate) fn hear(&self, worker: WorkerId, report: Report, result: Option<Batch>) {
        let mut state = lock(&self.state);
        if let (
            Report::Finished(task, _) | Report::Stopped(task) | Report::Failed { task, .. },
            Some(link),
        ) = (&report, state.workers.get_mut(&worker))
        {
            link.assignments.remove(task);
        }
        self.handle(&mut state, Event::Heard { worker, report }, result);
    }

    /// Keeps time for the scheduler, and sends heartbeats. It never returns.
    pub(crate) async fn keep_time(&self) {
        let mut ticks = tokio::time::interval(kmac_node::heartbeat::HEARTBEAT / 4);
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        for count in 0u64.. {
            ticks.tick().await;
            let mut state = lock(&self.state);
            self.handle(&mut state, Event::Tick, None);
            state
                .workers
                .values()
                .filter(|_| count % 3 == 0)
                .for_each(|link| _ = link.orders.send(Order::Heartbeat));
            self.metrics.waiting_jobs.set(
                state
                    .jobs
                    .keys()
                    .filter(|&&job| state.explain_wait(job))
                    .count() as i64,
            );
            let unfinished = |job: &JobLink| {
                Some(job.status.borrow()).map_or(0, |job| job.candidate_count - job.finished_count)
            };
            self.metrics.unfinished_candidates.set(
                state
                    .jobs
                    .values()
                    .map(|job| i64::from(unfinished(job)))
                    .sum(),
            );
        }
    }

    pub(crate) fn workers(&self) -> Vec<v1::Worker> {
        let state = lock(&self.state);
        let describe = |(&id, worker): (&WorkerId, &crate::scheduler::Worker)| {
            let link = state.workers.get(&id)?;
            Some(message!(v1::Worker {
                id,
                name: link.hello.name.clone(),
                version: link.hello.version.clone(),
                threads: worker.threads,
                task_count: worker.tasks.len() as u32,
                finished_count: worker.finished,
                draining: worker.draining,
                join_time: Some(link.joined.into()),
            }))
        };
        state
            .scheduler
            .workers()
            .iter()
            .filter_map(describe)
            .collect()
    }

    fn handle(&self, state: &mut State, event: Event, mut result: Option<Batch>) {
        let now: Duration = self.started.elapsed();
        for command in state.scheduler.handle(event, now) {
            self.execute(state, command, &mut result);
        }
        self.metrics.workers.set(state.workers.len() as i64);
    }

    /// A send fails only when the other end is going away, which is reported by its own event.
    fn execute(
        &self,
        state: &mut State,
        command: Command,
        result: &mut Option<Batch>,
    ) -> Option<()> {
        match command {
            Command::Dispatch {
                worker,
                task,
                job,
                span,
                alone,
            } => {
                let (job, link) = (state.jobs.get(&job)?, state.workers.get_mut(&worker)?);
                let assignment = Assignment {
                    search: job.search.clone(),
                    span,
                };
                link.assignments.insert(task, assignment.clone());
                job.status.send_if_modified(|job| {
                    std::mem::replace(&mut job.state, v1::JobState::Running.into()) != job.state
                });
                self.metrics.dispatched_tasks.inc();
                link.orders
                    .send(Order::Task {
                        id: task,
                        assignment,
                        alone,
                    })
                    .ok()
            }
            Command::Cancel { worker, task } => state
                .workers
                .get(&worker)?
                .orders
                .send(Order::Cancel(task))
                .ok(),
            Command::Accept { job, .. } => {
                self.metrics.accepted_tasks.inc();
                state.jobs.get(&job)?.results.send(Ok(result.take()?)).ok()
            }
            Command::Fail { job, span, reason } => {
                let JobLink {
                    search, results, ..
                } = state.jobs.get(&job)?;
                let first = search
                    .candidates
                    .ids()
                    .get(search.order[span.start as usize] as usize);
                let message = format!(
                    "the batch of {} candidates from {first:.80?} failed {MAX_ATTEMPTS} times or more; the last time, {reason}",
                    span.len()
                );
                results.send(Err(Status::aborted(message))).ok()
            }
            Command::Evict { worker } => {
                tracing::warn!(worker, "worker fell silent");
                self.metrics.lost_workers.inc();
                state.workers.remove(&worker).map(drop)
            }
        }
    }
}

impl State {
    /// Publishes what holds a job up, and returns whether anything does.
    fn explain_wait(&self, id: JobId) -> bool {
        let Some(job) = self.jobs.get(&id) else {
            return false;
        };
        let words = job
            .trouble
            .clone()
            .unwrap_or_else(|| match self.scheduler.waiting(id) {
                None => String::new(),
                Some(Waiting::NoWorkers) => "a worker; none is connected".to_owned(),
                Some(Waiting::Refused(reason)) => {
                    format!("a worker that can take it; the connected ones cannot: {reason}")
                }
            });
        job.status.send_if_modified(|job| {
            std::mem::replace(&mut job.waiting_for, words.clone()) != words
        });
        !words.is_empty()
    }
}

impl Queued<'_> {
    pub(crate) fn stored(&self, results: usize) {
        self.cluster.handle(
            &mut lock(&self.cluster.state),
            Event::Stored {
                job: self.job,
                results,
            },
            None,
        );
    }

    pub(crate) fn set_trouble(&self, trouble: Option<String>) {
        lock(&self.cluster.state)
            .jobs
            .entry(self.job)
            .and_modify(|job| job.trouble = trouble);
    }
}

impl Drop for Queued<'_> {
    fn drop(&mut self) {
        let mut state = lock(&self.cluster.state);
        state.jobs.remove(&self.job);
        self.cluster
            .handle(&mut state, Event::JobRemoved { job: self.job }, None);
    }
}

impl Assignment {
    pub(crate) fn rows(&self) -> &[u32] {
        &self.search.order[self.span.start as usize..self.span.end as usize]
    }
}

impl From<Order> for v1::WorkResponse {
    fn from(order: Order) -> Self {
        let message = match order {
            Order::Heartbeat => None,
            Order::Cancel(task) => Some(Message::Cancel(task)),
            Order::Task {
                id,
                assignment,
                alone,
            } => {
                let Search {
                    job_id,
                    market,
                    settings,
                    candidates,
                    ..
                } = &*assignment.search;
                let mut candidates = v1::Table::from(&candidates.select(assignment.rows()));
                candidates.ids.clear();
                let (job_id, market_id) = (job_id.clone(), market.id.clone());
                Some(Message::Task(message!(v1::Task {
                    id,
                    job_id,
                    market_id,
                    candidates: Some(candidates),
                    settings: Some(*settings),
                    alone
                })))
            }
        };
        message!(Self { message })
    }
}
