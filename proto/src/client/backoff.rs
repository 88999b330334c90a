//! Waiting for a coordinator that is away.

use std::error::Error;
use std::time::Duration;

use tokio::time::Instant;
use tonic::{Code, Status};

use crate::connection::describe;

/// A coordinator that has merely restarted is back about this soon.
const SHORTEST_PAUSE: Duration = Duration::from_millis(50);
/// However long the outage, its end is noticed within this.
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// Paces the retries of one outage.
pub(super) struct Backoff {
    patience: Duration,
    lost_at: Option<Instant>,
}

impl Backoff {
    pub(super) fn new(patience: Duration) -> Self {
        Self {
            patience,
            lost_at: None,
        }
    }

    pub(super) fn reset(&mut self) {
        self.lost_at = None;
    }

    /// Sleeps if the call is worth trying again, and otherwise gives its error back.
    pub(super) async fn wait(&mut self, status: Status) -> Result<(), Status> {
        // tonic gives transport faults several codes, but only they have a source.
        if status.code() != Code::Unavailable && status.source().is_none() {
            return Err(status);
        }
        let away = self.lost_at.get_or_insert_with(Instant::now).elapsed();
        if away >= self.patience {
            return Err(Status::unavailable(format!(
                "the coordinator has been away for {} s: {}",
                away.as_secs(),
                describe(&status)
            )));
        }
        tokio::time::sleep((away / 2).clamp(SHORTEST_PAUSE, LONGEST_PAUSE)).await;
        Ok(())
    }
}
