//! What goes into the scheduler and what comes out.

use std::ops::Range;

use kmac_node::level::Level;

/// One pass over some candidates. A job that is run by rounds has a new one for each.
pub type JobId = u64;
/// One connection of a worker. A worker that comes back is a new one.
pub type WorkerId = u64;
/// One attempt at one span of a job's candidates.
pub type TaskId = u64;
/// The shards and ranges that the passes of one job share.
pub type TilingId = u64;
/// Those whose jobs get one share of the workers together.
pub type TeamId = usize;

/// Something that has happened.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "the variants describe their fields")]
pub enum Event {
    /// A job has this many candidates to search, on workers of this level or above. Each is a
    /// *position*. If the job is tiled, each counts once for every shard.
    JobQueued {
        job: JobId,
        team: TeamId,
        candidates: u32,
        sizing: Sizing,
        level: Level,
    },
    /// The result just accepted is so large that it counts as this many more.
    Bulky { job: JobId, results: usize },
    /// This many accepted results are now stored or added up.
    Stored { job: JobId, results: usize },
    /// A job wants no more work.
    JobRemoved { job: JobId },
    /// No later job has this tiling.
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
    /// As `Paced`, on a market so large that a copy of it must earn its cost.
    Replicated {
        /// A task is a whole number of batches of this size.
        batch: u32,
        /// Tells it from other markets.
        market: u64,
        /// So many workers get a copy at once…
        copies: u32,
        /// …and others while the job would last longer than this, which they need to get ready.
        ready: std::time::Duration,
    },
    /// A task is a tile: one shard's run of positions, or one range of that.
    Tiled {
        /// Its tiles go where those of the same tiling went before.
        tiling: TilingId,
        /// The number of runs.
        shards: u32,
        /// Each run is cut into this many.
        ranges: u32,
    },
    /// A task has a large cost that its candidates share, so each worker gets as few as can be.
    /// A worker spreads one over all its threads.
    Shared {
        /// A task is a whole number of batches of this size…
        batch: u32,
        /// …and has at most this many candidates.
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
    /// Send a worker these positions, which follow the job's Hilbert order.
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
    /// Every worker that takes tasks is below its level.
    Outdated,
    /// Every worker of its level has turned it down, one of them for this reason.
    Refused(String),
    /// Other jobs have all the threads that could take it.
    Busy,
}
