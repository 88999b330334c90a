//! The retry rule for a coordinator that is unreachable or busy.
//!
//! A call is retried after a transport fault, after `UNAVAILABLE`, and after a status with a
//! `RetryInfo` detail, which means busy. Each pause is half of the time waited so far, within fixed
//! limits. The call fails once a single outage or busy spell has lasted for the whole patience, or
//! after `MOST_OUTAGES` outages. Progress, such as a message on a stream, resets both.

use std::error::Error;
use std::time::Duration;

use tokio::time::Instant;
use tonic::{Code, Status};
use tonic_types::StatusExt;

use crate::connection::describe;

/// A coordinator that has merely restarted is back about this soon.
const SHORTEST_PAUSE: Duration = Duration::from_millis(50);
/// The end of an outage is noticed within this time, however long the outage was.
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// A call fails after this many outages without progress, since the call itself may be what crashes
/// the coordinator.
const MOST_OUTAGES: u32 = 10;

/// Paces the retries of one call. Each outage gets the whole patience.
pub(super) struct Backoff {
    patience: Duration,
    /// How long it takes to notice a frozen coordinator.
    silence: Duration,
    tried_at: Instant,
    lost_at: Option<Instant>,
    busy_since: Option<Instant>,
    outages: u32,
}

impl Backoff {
    pub(super) fn new(patience: Duration, silence: Duration) -> Self {
        Self {
            patience,
            silence,
            tried_at: Instant::now(),
            lost_at: None,
            busy_since: None,
            outages: 0,
        }
    }

    /// Starts afresh. Call this when the call has made progress.
    pub(super) fn reset(&mut self) {
        *self = Self::new(self.patience, self.silence);
    }

    /// Sleeps if the call is worth trying again, and otherwise gives its error back.
    pub(super) async fn wait(&mut self, status: Status) -> Result<(), Status> {
        tokio::time::sleep_until(self.next_try(status, Instant::now())?).await;
        Ok(())
    }

    fn next_try(&mut self, status: Status, now: Instant) -> Result<Instant, Status> {
        if status.get_details_retry_info().is_some() {
            self.lost_at = None;
            let since = *self.busy_since.get_or_insert(now);
            return self.after_pause(since, now).ok_or(status);
        }
        // tonic gives transport faults several codes, but only they have a source.
        if status.code() != Code::Unavailable && status.source().is_none() {
            return Err(status);
        }
        let since = self.outage_start(&status, now);
        let cause = describe(&status);
        if self.outages == MOST_OUTAGES {
            return Err(Status::unavailable(format!(
                "the coordinator went away {MOST_OUTAGES} times during one call: {cause}"
            )));
        }
        self.after_pause(since, now).ok_or_else(|| {
            let seconds = (now - since).as_secs();
            Status::unavailable(format!(
                "the coordinator has been away for {seconds} s: {cause}"
            ))
        })
    }

    /// When the current outage began. If this failure starts a new outage, it is counted.
    fn outage_start(&mut self, status: &Status, now: Instant) -> Instant {
        let unnoticed = if timed_out(status) {
            self.silence
        } else {
            Duration::ZERO
        };
        // A try that lasted this long, such as an upload, was kept alive by answered pings. So the
        // coordinator had come back, and this failure starts a new outage.
        let is_long = now - self.tried_at > self.silence + unnoticed;
        match self.lost_at {
            Some(lost_at) if !is_long || was_unreachable(status) => lost_at,
            _ => {
                self.outages += 1;
                *self
                    .lost_at
                    .insert(now.checked_sub(unnoticed).unwrap_or(now))
            }
        }
    }

    /// The time of the next try, or `None` once the patience has run out.
    fn after_pause(&mut self, since: Instant, now: Instant) -> Option<Instant> {
        let waited = now - since;
        if waited >= self.patience {
            return None;
        }
        let pause = (waited / 2).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        self.tried_at = now + pause.min(self.patience - waited);
        Some(self.tried_at)
    }
}

/// Whether a ping went unanswered.
fn timed_out(status: &Status) -> bool {
    causes(status).any(|cause| cause.downcast_ref().is_some_and(hyper::Error::is_timeout))
}

/// Whether there was no connection to make the call on.
fn was_unreachable(status: &Status) -> bool {
    causes(status).any(|cause| cause.is::<tonic::ConnectError>())
}

fn causes(status: &Status) -> impl Iterator<Item = &(dyn Error + 'static)> {
    std::iter::successors(status.source(), |&cause| cause.source())
}

#[cfg(test)]
mod tests {
    use std::io;

    use tonic_types::ErrorDetails;

    use super::*;

    fn broken_pipe() -> Status {
        Status::from_error(Box::new(io::Error::from(io::ErrorKind::BrokenPipe)))
    }

    fn unreachable() -> Status {
        let cause = Box::new(io::Error::from(io::ErrorKind::TimedOut));
        Status::from_error(Box::new(tonic::ConnectError(cause)))
    }

    fn busy() -> Status {
        let details = ErrorDetails::with_retry_info(None);
        Status::with_error_details(Code::ResourceExhausted, "busy", details)
    }

    /// Fails tries that each take so many seconds, with 20 s of patience, and gives the last word.
    fn fail(tries: impl IntoIterator<Item = (u64, Status)>) -> Option<String> {
        let mut backoff = Backoff::new(Duration::from_secs(20), Duration::from_secs(10));
        for (seconds, status) in tries {
            let now = backoff.tried_at + Duration::from_secs(seconds);
            if let Err(status) = backoff.next_try(status, now) {
                return Some(status.message().to_owned());
            }
        }
        None
    }

    #[test]
    fn a_long_try_between_two_outages_is_no_time_away() {
        assert_eq!(fail([(1, broken_pipe()), (27, broken_pipe())]), None);
        let busy_between = [
            (1, broken_pipe()),
            (9, busy()),
            (9, busy()),
            (9, broken_pipe()),
        ];
        assert_eq!(fail(busy_between), None);
    }

    #[test]
    fn patience_runs_out_however_long_a_dial_takes() {
        let last = fail([(1, broken_pipe()), (11, unreachable()), (11, unreachable())]);
        assert_eq!(
            last.unwrap(),
            "the coordinator has been away for 24 s: timed out"
        );
        let last = fail([(0, busy()), (11, busy()), (11, busy())]);
        assert_eq!(last.unwrap(), "busy");
    }

    #[test]
    fn a_call_that_never_outlives_the_coordinator_ends() {
        let last = fail((0..10).map(|_| (27, broken_pipe())));
        assert!(last.unwrap().contains("went away 10 times"));
    }
}
