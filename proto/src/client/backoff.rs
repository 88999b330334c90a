//! Waiting for a coordinator that is away or busy.

use std::error::Error;
use std::time::Duration;

use tokio::time::Instant;
use tonic::{Code, Status};
use tonic_types::StatusExt;

use crate::connection::describe;

/// A coordinator that has merely restarted is back about this soon.
const SHORTEST_PAUSE: Duration = Duration::from_millis(50);
/// However long the outage, its end is noticed within this.
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// Paces the retries of one outage.
pub(super) struct Backoff {
    patience: Duration,
    /// How long it takes to notice a frozen coordinator.
    silence: Duration,
    lost_at: Option<Instant>,
}

impl Backoff {
    pub(super) fn new(patience: Duration, silence: Duration) -> Self {
        Self {
            patience,
            silence,
            lost_at: None,
        }
    }

    pub(super) fn reset(&mut self) {
        self.lost_at = None;
    }

    /// Sleeps if the call is worth trying again, and otherwise gives its error back.
    pub(super) async fn wait(&mut self, status: Status) -> Result<(), Status> {
        let is_busy = status.get_details_retry_info().is_some();
        // tonic gives transport faults several codes, but only they have a source.
        if status.code() != Code::Unavailable && status.source().is_none() && !is_busy {
            return Err(status);
        }
        let now = Instant::now();
        let since = now.checked_sub(self.silence).filter(|_| timed_out(&status));
        let away = self.lost_at.get_or_insert(since.unwrap_or(now)).elapsed();
        if away < self.patience {
            let pause = (away / 2).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
            tokio::time::sleep(pause.min(self.patience - away)).await;
            return Ok(());
        }
        if is_busy {
            return Err(status);
        }
        Err(Status::unavailable(format!(
            "the coordinator has been away for {} s: {}",
            away.as_secs(),
            describe(&status)
        )))
    }
}

/// Whether a ping went unanswered.
fn timed_out(status: &Status) -> bool {
    let mut causes = std::iter::successors(status.source(), |&cause| cause.source());
    causes.any(|cause| cause.downcast_ref().is_some_and(hyper::Error::is_timeout))
}
