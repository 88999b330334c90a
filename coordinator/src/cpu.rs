//! Turns at the coordinator's own CPU.
//!
//! Greedy selections, exact searches and analyses queue apart, since the later kinds can run for
//! long.

use std::sync::Arc;

use kmac_proto::v1;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

use crate::status::exhausted;

/// Analyses and reports that may be running or waiting. A caller waits for each, so past this a
/// refusal serves better than a longer queue.
const MAX_ANALYSES: usize = 64;
/// Streams whose sets are computed as they are read. Each holds its candidates and some sets.
const MAX_COMPUTED_STREAMS: usize = 16;
/// Even on one core, one long piece of work must not hold up all the short ones.
const LEAST_TURNS: usize = 2;

pub(crate) struct Cpu {
    selections: Queue,
    exact_searches: Queue,
    analyses: Queue,
    analysis_places: Arc<Semaphore>,
    stream_places: Arc<Semaphore>,
}

impl Cpu {
    pub(crate) fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            selections: Queue::new(cores.max(LEAST_TURNS)),
            // These may run for hours, so they leave half of the cores to the rest.
            exact_searches: Queue::new(cores.div_ceil(2)),
            analyses: Queue::new(cores.max(LEAST_TURNS)),
            analysis_places: Arc::new(Semaphore::new(MAX_ANALYSES)),
            stream_places: Arc::new(Semaphore::new(MAX_COMPUTED_STREAMS)),
        }
    }

    /// Where the selection for this goal waits.
    pub(crate) fn queue_for(&self, goal: &v1::Goal) -> &Queue {
        if goal.exact {
            &self.exact_searches
        } else {
            &self.selections
        }
    }

    /// Waits for a turn at an analysis or a report, unless too many are waiting.
    pub(crate) async fn analysis_turn(&self) -> Result<[OwnedSemaphorePermit; 2], Status> {
        let Ok(place) = self.analysis_places.clone().try_acquire_owned() else {
            let message = format!("{MAX_ANALYSES} analyses are under way");
            return Err(exhausted("analyses", message));
        };
        Ok([place, self.analyses.turn().await])
    }

    /// A place for a stream that computes its sets, and the queue where it takes its turns.
    pub(crate) fn stream_place(&self) -> Result<(OwnedSemaphorePermit, &Queue), Status> {
        let Ok(place) = self.stream_places.clone().try_acquire_owned() else {
            let message = format!("{MAX_COMPUTED_STREAMS} streams are computing their sets");
            return Err(exhausted("computed streams", message));
        };
        Ok((place, &self.analyses))
    }
}

/// Gives out a fixed number of turns, in the order asked.
pub(crate) struct Queue(Arc<Semaphore>);

impl Queue {
    fn new(turns: usize) -> Self {
        Self(Arc::new(Semaphore::new(turns)))
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.0.available_permits() == 0
    }

    pub(crate) async fn turn(&self) -> OwnedSemaphorePermit {
        let turn = self.0.clone().acquire_owned().await;
        turn.expect("the semaphore is never closed")
    }
}
