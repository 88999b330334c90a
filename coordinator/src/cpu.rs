//! Shares the coordinator's own CPU among selections, analyses and reports.
//!
//! Work queues in one of four *lanes* by how long it may take, so that long work never holds up
//! short work. A *turn* is a permit to run in a lane. Each lane has a turn for each core, and one
//! team may hold at most half of them.
//!
//! Each piece of work gets its own rayon pool. A rayon thread that waits steals other work from its
//! pool, so in a shared pool a short job could get stuck under a long one.

use std::sync::Arc;

use kmac_node::machine;
use rayon::ThreadPoolBuilder;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

use crate::status::exhausted;

/// The most analyses and reports that may be running or waiting. Each has a caller waiting for it,
/// who is better served by a refusal than by a longer queue.
const MAX_ANALYSES: usize = 64;
/// The most streams that may compute sets as they are read. Each holds its candidates and some
/// sets.
const MAX_COMPUTED_STREAMS: usize = 16;
/// The fewest turns in a lane. Even on one core, one long piece of work must not block its lane.
const LEAST_TURNS: usize = 4;
/// One piece of work gains little from more threads, and each takes time to start.
const MOST_THREADS: usize = 8;

/// A kind of work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    /// A small selection, on one thread.
    Quick,
    Long,
    /// An exact search or a bound of extra effort, which may take hours. Its threads have a lower
    /// priority.
    OpenEnded,
    Analysis,
}

/// Semaphores, whose permits are given out in the order asked.
struct Places {
    lanes: [Arc<Semaphore>; 4],
    analyses: Arc<Semaphore>,
    streams: Arc<Semaphore>,
}

impl Places {
    fn new(divisor: usize) -> Self {
        let places = |count: usize| Arc::new(Semaphore::new(count / divisor));
        Self {
            lanes: std::array::from_fn(|_| places(cores().max(LEAST_TURNS))),
            analyses: places(MAX_ANALYSES),
            streams: places(MAX_COMPUTED_STREAMS),
        }
    }
}

/// One account's share of the CPU. Work needs both a permit of its account and a global one.
pub(crate) struct Cpu {
    own: Places,
    all: Arc<Places>,
}

pub(crate) type Turn = [OwnedSemaphorePermit; 2];

impl Cpu {
    pub(crate) fn new() -> Self {
        Self {
            own: Places::new(1),
            all: Arc::new(Places::new(1)),
        }
    }

    /// A share that may take every place.
    pub(crate) fn whole(&self) -> Self {
        self.share(1)
    }

    /// A share that leaves half of the places to others.
    pub(crate) fn half(&self) -> Self {
        self.share(2)
    }

    fn share(&self, divisor: usize) -> Self {
        Self {
            own: Places::new(divisor),
            all: self.all.clone(),
        }
    }

    pub(crate) async fn turn(&self, lane: Lane) -> Turn {
        let take = async |places: &Places| {
            let place = places.lanes[lane as usize].clone().acquire_owned().await;
            place.expect("the semaphore is never closed")
        };
        [take(&self.own).await, take(&self.all).await]
    }

    /// A place among the analyses and reports that run or wait.
    pub(crate) fn analysis_place(&self) -> Result<Turn, Status> {
        try_take(&self.own.analyses, &self.all.analyses)
            .ok_or_else(|| exhausted("analyses", "too many analyses are under way".into()))
    }

    /// A place for a stream that computes its sets.
    pub(crate) fn stream_place(&self) -> Result<Turn, Status> {
        let message = "too many streams are computing their sets";
        try_take(&self.own.streams, &self.all.streams)
            .ok_or_else(|| exhausted("computed streams", message.into()))
    }
}

fn try_take(own: &Arc<Semaphore>, all: &Arc<Semaphore>) -> Option<Turn> {
    Some([
        own.clone().try_acquire_owned().ok()?,
        all.clone().try_acquire_owned().ok()?,
    ])
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Starts work on threads of its own.
pub(crate) fn apart<T: Send + 'static, W: FnOnce() -> Result<T, Status> + Send + 'static>(
    lane: Lane,
    work: W,
) -> Result<impl Future<Output = Result<T, Status>> + use<T, W>, Status> {
    let threads = if lane == Lane::Quick {
        1
    } else {
        cores().min(MOST_THREADS)
    };
    let pool = ThreadPoolBuilder::new()
        .num_threads(threads)
        .start_handler(move |_| {
            if lane == Lane::OpenEnded {
                machine::lower_thread_priority();
            }
        })
        .build()
        .map_err(|error| exhausted("threads", format!("cannot start a thread: {error}")))?;
    let outcome = kmac_node::compute(&pool, work);
    let panicked = |words| Status::internal(format!("the coordinator panicked: {words}"));
    Ok(async move { outcome.await.map_err(panicked)? })
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[tokio::test]
    async fn endless_work_on_all_its_threads_holds_up_none_of_anothers() {
        let (release, released) = mpsc::channel::<()>();
        let released = std::sync::Mutex::new(released);
        let endless = apart(Lane::OpenEnded, move || {
            rayon::broadcast(|_| _ = released.lock().unwrap().recv());
            Ok(())
        });
        let short = apart(Lane::Long, || Ok(rayon::broadcast(|_| 1).len()));
        assert_eq!(short.unwrap().await.unwrap(), cores().min(MOST_THREADS));
        drop(release);
        endless.unwrap().await.unwrap();
    }
}
