//! The scheduler with its links to jobs and workers, and what its commands do to them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use kmac_proto::v1;
use tokio::sync::{mpsc, watch};
use tokio_util::sync::DropGuard;
use tonic::Status;

use super::order::{Assignment, Order, Pass, Question};
use super::queued::{Answer, Halt};
use super::tiling::Tiling;
use crate::metrics::Metrics;
use crate::scheduler::{
    Command, Event, JobId, MAX_ATTEMPTS, Scheduler, TilingId, Waiting, WorkerId,
};
use crate::status::show_wait;

/// In a job's backlog, a result counts once more for each this many bytes.
const BULK_BYTES: usize = 512 << 10;

pub(super) fn bulk(answer: &Answer) -> usize {
    answer.bytes / BULK_BYTES
}

pub(super) struct JobLink {
    pub(super) search: Arc<Pass>,
    pub(super) status: watch::Sender<v1::Job>,
    pub(super) results: mpsc::UnboundedSender<Result<Answer, Halt>>,
    /// Why its results cannot be stored just now.
    pub(super) trouble: Option<String>,
    /// The workers that have been sent the pass's factors.
    pub(super) informed: BTreeSet<WorkerId>,
}

pub(super) struct WorkerLink {
    pub(super) hello: v1::Hello,
    pub(super) joined: SystemTime,
    /// Unbounded, but the scheduler sends a worker only as many tasks as it has room for.
    pub(super) orders: mpsc::UnboundedSender<Order>,
    pub(super) assignments: BTreeMap<u64, Assignment>,
    /// Stops the stream's reader when the worker is evicted.
    pub(super) _reader: DropGuard,
}

pub(super) struct State {
    pub(super) scheduler: Scheduler,
    pub(super) jobs: BTreeMap<JobId, JobLink>,
    pub(super) workers: BTreeMap<WorkerId, WorkerLink>,
    pub(super) tilings: BTreeMap<TilingId, Arc<Tiling>>,
    pub(super) last_job: JobId,
    pub(super) last_worker: WorkerId,
    pub(super) metrics: Metrics,
    started: Instant,
}

impl State {
    pub(super) fn new(metrics: Metrics) -> Self {
        Self {
            scheduler: Scheduler::default(),
            jobs: BTreeMap::new(),
            workers: BTreeMap::new(),
            tilings: BTreeMap::new(),
            last_job: 0,
            last_worker: 0,
            metrics,
            started: Instant::now(),
        }
    }

    /// Passes an event to the scheduler, and executes its commands. A report of a finished task
    /// comes with its `result`, which is dropped unless the scheduler accepts it.
    pub(super) fn handle(&mut self, event: Event, mut result: Option<Answer>) {
        for command in self.scheduler.handle(event, self.started.elapsed()) {
            self.execute(command, &mut result);
        }
        self.metrics.workers.set(self.workers.len() as i64);
    }

    /// A send fails only when the other end is going away, which is reported by its own event.
    fn execute(&mut self, command: Command, result: &mut Option<Answer>) -> Option<()> {
        match command {
            Command::Dispatch {
                worker,
                task,
                job: search_id,
                span,
                alone,
            } => {
                let job = self.jobs.get_mut(&search_id)?;
                let link = self.workers.get_mut(&worker)?;
                if let Question::Scores(Some(factors)) = &job.search.question
                    && job.search.tiles.is_none()
                    && job.informed.insert(worker)
                {
                    for piece in Order::factors(search_id, factors) {
                        _ = link.orders.send(piece);
                    }
                }
                let assignment = Assignment {
                    search: job.search.clone(),
                    search_id,
                    span,
                };
                link.assignments.insert(task, assignment.clone());
                job.status.send_if_modified(|job| {
                    let begins = job.state() == v1::JobState::Queued;
                    if begins {
                        job.set_state(v1::JobState::Running);
                    }
                    begins
                });
                self.metrics.dispatched_tasks.inc();
                let order = Order::Task {
                    id: task,
                    assignment,
                    alone,
                };
                link.orders.send(order).ok()
            }
            Command::Cancel { worker, task } => {
                let link = self.workers.get(&worker)?;
                link.orders.send(Order::Cancel(task)).ok()
            }
            Command::Accept { job, .. } => {
                self.metrics.accepted_tasks.inc();
                let answer = result.take()?;
                if let results @ 1.. = bulk(&answer) {
                    self.handle(Event::Bulky { job, results }, None);
                }
                self.jobs.get(&job)?.results.send(Ok(answer)).ok()
            }
            Command::Fail { job, span, reason } => {
                let job = self.jobs.get(&job)?;
                let failure = out_of_attempts(&job.search, span, &reason);
                job.results.send(Err(failure.into())).ok()
            }
            Command::Evict { worker } => {
                tracing::warn!(worker, "worker fell silent");
                self.metrics.lost_workers.inc();
                self.workers.remove(&worker).map(drop)
            }
        }
    }

    /// Publishes what holds a job up.
    pub(super) fn explain_wait(&self, id: JobId) {
        let Some(job) = self.jobs.get(&id) else {
            return;
        };
        let cause = job.trouble.clone().or_else(|| {
            Some(match self.scheduler.waiting(id)? {
                Waiting::NoWorkers => "a worker; none is connected".to_owned(),
                Waiting::Outdated if job.search.has_fallback => {
                    _ = job.results.send(Err(Halt::Outdated));
                    return None;
                }
                Waiting::Outdated => format!(
                    "a worker of a newer release; the connected ones are below level {}, and \
                     would misread the job",
                    job.search.level
                ),
                Waiting::Busy => "a worker's thread; other jobs have them all".to_owned(),
                Waiting::Refused(reason) => {
                    format!("a worker that can take it; the connected ones cannot: {reason}")
                }
            })
        });
        show_wait(&job.status, &cause.unwrap_or_default());
    }

    /// Brings up to date what each job waits for, and the size of the backlog.
    pub(super) fn publish_backlog(&self) {
        let mut unfinished = 0;
        for (&id, link) in &self.jobs {
            self.explain_wait(id);
            let job = link.status.borrow();
            unfinished += i64::from(match job.round {
                Some(round) => round.candidate_count - round.finished_count,
                None => job.candidate_count - job.finished_count,
            });
        }
        self.metrics.unfinished_candidates.set(unfinished);
    }
}

fn out_of_attempts(search: &Pass, span: Range<u32>, reason: &str) -> Status {
    let row = search.order[span.start as usize % search.order.len()];
    let first = search.candidates.ids().get(row as usize);
    Status::aborted(format!(
        "the batch of {} candidates from {first:.80?} failed {MAX_ATTEMPTS} times or more; \
         the last time, {reason}",
        span.len()
    ))
}
