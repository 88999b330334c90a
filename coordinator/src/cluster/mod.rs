//! Connects the [scheduler](crate::scheduler) to the clock, the workers' streams and the jobs.
//!
//! All state is behind one mutex, in `state`. A job queues a `Pass` and reads its results through
//! `queued`. Workers are sent the messages of `order`, and fetch shards and candidates from
//! `tiling`.

mod order;
mod queued;
mod state;
mod tiling;

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::SystemTime;

use kmac_node::heartbeat::HEARTBEAT;
use kmac_node::level::Level;
use kmac_node::lock;
use kmac_proto::{message, v1};
use tokio::sync::{mpsc, watch};
use tokio::time::MissedTickBehavior;
use tokio_util::sync::DropGuard;
use tonic::Status;

pub(crate) use self::order::{Assignment, Lineup, Order, Pass, Question};
pub(crate) use self::queued::{Answer, Found, Halt, Queued};
use self::state::{State, WorkerLink};
pub(crate) use self::tiling::{Published, Shard, Shards, Tiles, Tiling};
use crate::metrics::Metrics;
use crate::scheduler::{Event, Report, Sizing, WorkerId};

/// Often enough to notice a straggler or a silent worker within a fraction of a second.
const TICKS_PER_HEARTBEAT: u32 = 4;
/// One tick early, so that a late tick still keeps the promise of [`HEARTBEAT`].
const TICKS_BETWEEN_BEATS: u64 = TICKS_PER_HEARTBEAT as u64 - 1;

pub(crate) struct Cluster {
    state: Mutex<State>,
}

impl Cluster {
    pub(crate) fn new(metrics: Metrics) -> Self {
        Self {
            state: Mutex::new(State::new(metrics)),
        }
    }

    /// Offers a search to the workers.
    pub(crate) fn queue(
        &self,
        search: Pass,
        sizing: Sizing,
        status: watch::Sender<v1::Job>,
    ) -> Queued<'_> {
        Queued::new(&self.state, search, sizing, status)
    }

    /// How many workers of this level or above take tasks.
    pub(crate) fn workers_of(&self, level: Level) -> u32 {
        lock(&self.state).scheduler.workers_of(level)
    }

    /// The total threads of the workers of this level or above that take tasks.
    pub(crate) fn threads_of(&self, level: Level) -> u32 {
        lock(&self.state).scheduler.threads_of(level)
    }

    /// The fewest threads of any such worker, or 1 if there is none.
    pub(crate) fn least_threads(&self, level: Level) -> u32 {
        lock(&self.state).scheduler.least_threads(level)
    }

    /// Fails the searches of a market that turned out to be damaged.
    pub(crate) fn fail_market(&self, market_id: &str, why: &Status) {
        for job in lock(&self.state).jobs.values() {
            if job.search.market.id == market_id {
                _ = job.results.send(Err(why.clone().into()));
            }
        }
    }

    pub(crate) fn join(
        &self,
        hello: v1::Hello,
        orders: mpsc::UnboundedSender<Order>,
        reader: DropGuard,
    ) -> WorkerId {
        let mut state = lock(&self.state);
        state.last_worker += 1;
        let worker = state.last_worker;
        let threads = hello.threads;
        let level = hello.level;
        tracing::info!(
            worker,
            name = ?hello.name,
            version = ?hello.version,
            threads,
            worker_level = level,
            "worker joined"
        );
        let link = WorkerLink {
            hello,
            joined: SystemTime::now(),
            orders,
            assignments: BTreeMap::new(),
            _reader: reader,
        };
        state.workers.insert(worker, link);
        state.handle(
            Event::WorkerJoined {
                worker,
                threads,
                level,
            },
            None,
        );
        worker
    }

    pub(crate) fn leave(&self, worker: WorkerId) {
        let mut state = lock(&self.state);
        if state.workers.remove(&worker).is_some() {
            let known = state.scheduler.workers().get(&worker);
            let drained = known.is_some_and(|worker| worker.draining);
            if !drained {
                state.metrics.lost_workers.inc();
            }
            tracing::info!(worker, drained, "worker left");
            state.handle(Event::WorkerLost { worker }, None);
        }
    }

    pub(crate) fn assignment(&self, worker: WorkerId, task: u64) -> Option<Assignment> {
        let state = lock(&self.state);
        state.workers.get(&worker)?.assignments.get(&task).cloned()
    }

    /// Passes on a worker's report, with the `result` if it has finished a task.
    pub(crate) fn hear(&self, worker: WorkerId, report: Report, result: Option<Answer>) {
        let mut state = lock(&self.state);
        if let Report::Finished(task, _)
        | Report::Stopped(task)
        | Report::TooLarge(task)
        | Report::Failed { task, .. } = &report
            && let Some(link) = state.workers.get_mut(&worker)
        {
            link.assignments.remove(task);
        }
        state.handle(Event::Heard { worker, report }, result);
    }

    /// Keeps time for the scheduler, and sends heartbeats. It never returns.
    pub(crate) async fn keep_time(&self) {
        let mut ticks = tokio::time::interval(HEARTBEAT / TICKS_PER_HEARTBEAT);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        for count in 0u64.. {
            ticks.tick().await;
            let mut state = lock(&self.state);
            state.handle(Event::Tick, None);
            if count % TICKS_BETWEEN_BEATS == 0 {
                for link in state.workers.values() {
                    _ = link.orders.send(Order::Heartbeat);
                }
            }
            state.publish_backlog();
        }
    }

    pub(crate) fn workers(&self) -> Vec<v1::Worker> {
        let state = lock(&self.state);
        let mut workers = Vec::new();
        for (&id, worker) in state.scheduler.workers() {
            let Some(link) = state.workers.get(&id) else {
                continue;
            };
            workers.push(message!(v1::Worker {
                id,
                name: link.hello.name.clone(),
                version: link.hello.version.clone(),
                threads: worker.threads,
                task_count: worker.tasks.len() as u32,
                finished_count: worker.finished,
                draining: worker.draining,
                join_time: Some(link.joined.into()),
                level: worker.level,
            }));
        }
        workers
    }
}
