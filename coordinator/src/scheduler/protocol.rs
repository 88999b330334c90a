//! What goes into the scheduler and what comes out.

use std::ops::Range;

use kmac_node::level::Level;

/// One pass over some candidates. A job that is run by rounds has a new one for each.
pub type JobId = u64;
/// One connection of a worker. A worker that reconnects gets a new id.
pub type WorkerId = u64;
/// One attempt at one span of a job's candidates.
pub type TaskId = u64;
/// The shards and ranges that the passes of one job share.
pub type TilingId = u64;
/// A team. All its jobs together get one fair share of the workers.
pub type TeamId = usize;

/// Something that has happened.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "the variants describe their fields")]
pub enum Event {
    /// A job has this many positions to search, on workers of this level or above. There is one
    /// position for each candidate or, in a tiled job, for each candidate and shard.
    JobQueued {
        job: JobId,
        team: TeamId,
        candidates: u32,
        sizing: Sizing,
        level: Level,
    },
    /// The result just accepted is so large that it counts as this many more results in the job's
    /// backlog.
    Bulky { job: JobId, results: usize },
    /// This many accepted results are now stored or added up.
    Stored { job: JobId, results: usize },
    /// A job wants no more work.
    JobRemoved { job: JobId },
    /// No later job will use this tiling, so the homes of its tiles can be forgotten.
    TilingDropped { tiling: TilingId },
    /// A worker has connected.
    WorkerJoined {
        worker: WorkerId,
        threads: u32,
        level: Level,
    },
    /// A worker's stream has ended.
    WorkerLost { worker: WorkerId },
    /// A worker has said something.
    Heard { worker: WorkerId, report: Report },
    /// Time has passed.
    Tick,
}

/// How a job is cut into tasks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sizing {
    /// Each candidate costs about the same, so tasks are short.
    Paced {
        /// A task is a whole number of batches of this size.
        batch: u32,
    },
    /// Like `Paced`, but the market is so large that only some workers should fetch it.
    Replicated {
        /// A task is a whole number of batches of this size.
        batch: u32,
        /// Identifies the market.
        market: u64,
        /// How many workers get a copy of the market from the start.
        copies: u32,
        /// The time that a worker needs to read and index the market. More workers get a copy only
        /// while the job is expected to last longer than this.
        ready: std::time::Duration,
    },
    /// A task is a tile: one shard of the customers against one range of the candidates.
    Tiled {
        /// Each tile goes to the worker that ran the same tile in this tiling's previous pass.
        tiling: TilingId,
        /// The number of shards. Each has its own consecutive positions, one for each candidate.
        shards: u32,
        /// The number of ranges that each shard's positions are cut into.
        ranges: u32,
    },
    /// A task has a large fixed cost that its candidates share, so each worker gets as few tasks as
    /// possible. A worker spreads one task over all its threads.
    Shared {
        /// A task is a whole number of batches of this size.
        batch: u32,
        /// The most candidates in a task.
        most: u32,
    },
}

/// What a worker says.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "the variants describe their fields")]
pub enum Report {
    /// It is alive.
    Heartbeat,
    /// It is about to leave.
    Draining,
    /// It has begun a task.
    Started(TaskId),
    /// It has sent a valid result, which took this long to find.
    Finished(TaskId, std::time::Duration),
    /// It has stopped a cancelled task, or handed one back.
    Stopped(TaskId),
    /// A task's result is more than the coordinator can hold.
    TooLarge(TaskId),
    /// It could not do a task, by its own fault or by the task's.
    Failed {
        task: TaskId,
        worker_at_fault: bool,
        reason: String,
    },
}

/// Something to do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the variants describe their fields")]
pub enum Command {
    /// Send a worker these positions, which follow the job's Hilbert order. With `alone`, the
    /// worker must run no other task at the same time.
    Dispatch {
        worker: WorkerId,
        task: TaskId,
        job: JobId,
        span: Range<u32>,
        alone: bool,
    },
    /// Tell a worker to stop a task.
    Cancel { worker: WorkerId, task: TaskId },
    /// Keep the result just reported. Each position of a job is accepted once.
    Accept { job: JobId, span: Range<u32> },
    /// Fail the job: this span has used up its attempts. The job is already removed.
    Fail {
        job: JobId,
        span: Range<u32>,
        reason: String,
    },
    /// Close a silent worker's stream. The worker is already removed.
    Evict { worker: WorkerId },
}

/// What holds a job up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Waiting {
    /// No worker that takes tasks is connected.
    NoWorkers,
    /// Every worker that takes tasks is below the job's level.
    Outdated,
    /// Every worker of the job's level has refused it. This is the reason that one of them gave.
    Refused(String),
    /// Other jobs occupy all the threads that could run it.
    Busy,
}
