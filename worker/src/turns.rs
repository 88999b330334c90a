//! When a task begins, and on which threads.
//!
//! Normally one task runs for each thread. But a task that has run for `LONG_TASK` no longer counts
//! against other jobs: their tasks begin beside it, and the operating system shares the cores. A
//! task marked `alone` is suspected of killing workers, and runs only with no other task.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use kmac_node::heartbeat::LONG_TASK;
use kmac_node::lock;
use kmac_proto::v1;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::sleep;

/// How often a waiting task checks whether the running tasks have reached `LONG_TASK`.
const RECHECK: Duration = Duration::from_millis(20);
/// Each job has its own rayon pool, since a waiting thread steals any work of its pool, however
/// long. Once the pools have this many threads together, further jobs share a pool.
const MOST_POOLED_THREADS: usize = 256;
/// A worker may have this many pools, however many threads each has.
const LEAST_POOLS: usize = 4;

pub(crate) struct Turns {
    threads: usize,
    /// One per thread. It is fair, so tasks begin in the order that they came.
    permits: Semaphore,
    state: Mutex<State>,
}

struct State {
    running: Vec<Running>,
    pools: Vec<Arc<ThreadPool>>,
    last_turn: u64,
}

struct Running {
    turn: u64,
    job_id: String,
    began: Instant,
    alone: bool,
    pool: usize,
}

/// A task's right to run.
pub(crate) struct Turn<'a> {
    pub(crate) pool: Arc<ThreadPool>,
    number: u64,
    state: &'a Mutex<State>,
    _permit: Option<SemaphorePermit<'a>>,
}

impl Turns {
    pub(crate) fn new(threads: usize) -> Result<Self, ThreadPoolBuildError> {
        Ok(Self {
            threads,
            permits: Semaphore::new(threads),
            state: Mutex::new(State {
                running: Vec::new(),
                pools: vec![new_pool(threads)?],
                last_turn: 0,
            }),
        })
    }

    pub(crate) async fn turn(&self, task: &v1::Task) -> Turn<'_> {
        let count = if task.alone { self.threads as u32 } else { 1 };
        let mut wanted = std::pin::pin!(self.permits.acquire_many(count));
        let mut permit = None;
        let mut pause = Duration::ZERO;
        loop {
            tokio::select! {
                biased;
                given = &mut wanted, if permit.is_none() => permit = given.ok(),
                // A timer takes a millisecond even for no time at all.
                () = async { if !pause.is_zero() { sleep(pause).await } } => {}
            }
            let mut state = lock(&self.state);
            let may_begin = match permit {
                Some(_) => !task.alone || state.running.is_empty(),
                None => !task.alone && self.may_overtake(&state, &task.job_id),
            };
            if may_begin {
                return self.begin(&mut state, task, permit);
            }
            pause = RECHECK;
        }
    }

    /// The number of the last turn, unless some task is running.
    pub(crate) fn last_if_idle(&self) -> Option<u64> {
        let state = lock(&self.state);
        state.running.is_empty().then_some(state.last_turn)
    }

    /// Replaces the pools if the worker is idle. The allocator frees a thread's pages only when the
    /// thread ends.
    pub(crate) fn renew_threads(&self) {
        let mut state = lock(&self.state);
        if state.running.is_empty()
            && let Ok(pool) = new_pool(self.threads)
        {
            state.pools = vec![pool];
        }
    }

    /// Whether a task may begin without a permit, because long tasks of other jobs hold the
    /// threads.
    fn may_overtake(&self, state: &State, job_id: &str) -> bool {
        let is_in_the_way =
            |one: &&Running| one.job_id == job_id || one.began.elapsed() < LONG_TASK;
        let in_the_way = state.running.iter().filter(is_in_the_way).count();
        in_the_way < self.threads.min(state.running.len())
            && state.running.iter().all(|one| !one.alone)
    }

    fn begin<'a>(
        &'a self,
        state: &mut State,
        task: &v1::Task,
        permit: Option<SemaphorePermit<'a>>,
    ) -> Turn<'a> {
        let pool = self.pool_for(state, &task.job_id);
        state.last_turn += 1;
        state.running.push(Running {
            turn: state.last_turn,
            job_id: task.job_id.clone(),
            began: Instant::now(),
            alone: task.alone,
            pool,
        });
        Turn {
            pool: state.pools[pool].clone(),
            number: state.last_turn,
            state: &self.state,
            _permit: permit,
        }
    }

    /// The job's own pool, an idle one, a new one, or else that of the latest task.
    fn pool_for(&self, state: &mut State, job_id: &str) -> usize {
        let State { running, pools, .. } = state;
        let own = running.iter().find(|one| one.job_id == job_id);
        let idle = || (0..pools.len()).find(|&pool| running.iter().all(|one| one.pool != pool));
        if let Some(pool) = own.map(|one| one.pool).or_else(idle) {
            return pool;
        }
        if pools.len() < (MOST_POOLED_THREADS / self.threads).max(LEAST_POOLS)
            && let Ok(pool) = new_pool(self.threads)
        {
            pools.push(pool);
            return pools.len() - 1;
        }
        running.last().map_or(0, |latest| latest.pool)
    }
}

fn new_pool(threads: usize) -> Result<Arc<ThreadPool>, ThreadPoolBuildError> {
    Ok(Arc::new(
        ThreadPoolBuilder::new().num_threads(threads).build()?,
    ))
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        let running = &mut lock(self.state).running;
        running.retain(|one| one.turn != self.number);
    }
}
