//! A counting semaphore for bytes, in which small reservations do not queue behind large ones.
//!
//! Large reservations wait in first-in, first-out order, and together may not take the whole
//! budget. Small ones skip that queue and may use the rest. For example, of 3,200 bytes the large
//! reservations may hold 2,800, and a small one is at most 100.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytesize::ByteSize;
use kmac_node::lock;
use tokio::sync::Notify;
use tonic::Status;

use crate::status::{busy, exhausted};

/// The limit divided by this is kept for small reservations.
const LEFT_FOR_SMALL: u64 = 8;
/// A reservation is small if it is at most the limit divided by this.
const SMALL_PARTS: u64 = 32;
/// How long a call waits for memory before its caller is told to try again.
const SHORT_WAIT: Duration = Duration::from_secs(5);
const FLAG: &str = "--max-memory";

pub(crate) struct Budget {
    limit: u64,
    /// The coordinator's memory, of which `limit` is a fixed part.
    whole: u64,
    used: Mutex<Used>,
    freed: Notify,
    /// Large reservations queue here, so that smaller ones cannot starve the largest.
    line: tokio::sync::Mutex<()>,
}

#[derive(Default)]
struct Used {
    all: u64,
    large: u64,
}

/// Bytes of a budget, given back when dropped.
pub(crate) struct Reservation {
    budget: Arc<Budget>,
    bytes: u64,
}

impl Budget {
    pub(super) fn new(limit: u64, whole: u64) -> Arc<Self> {
        Arc::new(Self {
            limit,
            whole,
            used: Mutex::default(),
            freed: Notify::new(),
            line: tokio::sync::Mutex::default(),
        })
    }

    /// A separate budget of half the size. Reserving from it first caps one team's use of this one.
    pub(crate) fn half(&self) -> Arc<Self> {
        Self::new(self.limit / 2, self.whole)
    }

    /// The most that can ever be reserved at once.
    pub(crate) fn most(&self) -> u64 {
        self.limit - self.limit / LEFT_FOR_SMALL
    }

    pub(super) fn reserved(&self) -> u64 {
        lock(&self.used).all
    }

    /// Fails if the budget could never give this many bytes. `what` names their use in the error.
    pub(crate) fn check(&self, bytes: u64, what: &str) -> Result<(), Status> {
        if bytes <= self.most() {
            return Ok(());
        }
        Err(self.refusal(bytes, what))
    }

    /// The error for a need that can never be met. It names the memory that would be enough.
    pub(crate) fn refusal(&self, bytes: u64, what: &str) -> Status {
        let times = (10.0 * bytes as f64 / self.most() as f64).ceil() / 10.0;
        let message = format!(
            "{what} would take about {}, and the coordinator sets aside {} of its {} for that; \
             it needs {times:.1} times the memory, or {:.0}MiB",
            ByteSize(bytes),
            ByteSize(self.most()),
            ByteSize(self.whole),
            (times * ByteSize(self.whole).as_mib()).ceil()
        );
        exhausted(FLAG, message)
    }

    pub(crate) fn nothing(self: &Arc<Self>) -> Reservation {
        Reservation {
            budget: self.clone(),
            bytes: 0,
        }
    }

    /// Waits until so many bytes are free.
    pub(crate) async fn take(
        self: &Arc<Self>,
        bytes: u64,
        what: &str,
    ) -> Result<Reservation, Status> {
        self.check(bytes, what)?;
        let mut _place = None;
        if self.is_large(bytes) {
            _place = Some(self.line.lock().await);
        }
        let mut reservation = self.nothing();
        loop {
            let freed = self.freed.notified();
            if reservation.try_resize(bytes) {
                return Ok(reservation);
            }
            freed.await;
        }
    }

    /// Like [`take`](Self::take), but gives up soon, since an RPC's caller is waiting.
    pub(crate) async fn take_soon(
        self: &Arc<Self>,
        bytes: u64,
        what: &str,
    ) -> Result<Reservation, Status> {
        soon(what, self.take(bytes, what)).await
    }

    fn is_large(&self, bytes: u64) -> bool {
        bytes > self.limit / SMALL_PARTS
    }

    fn large_part(&self, bytes: u64) -> u64 {
        if self.is_large(bytes) { bytes } else { 0 }
    }
}

/// Waits up to `SHORT_WAIT` for the memory that `what` needs, and then tells the caller to retry.
pub(crate) async fn soon<T>(
    what: &str,
    wait: impl Future<Output = Result<T, Status>>,
) -> Result<T, Status> {
    let message = || format!("the coordinator has no memory free for {what}; try again later");
    let outcome = tokio::time::timeout(SHORT_WAIT, wait).await;
    outcome.map_err(|_| busy(FLAG, message()))?
}

impl Reservation {
    /// Grows to at least `bytes`, or fails. It is for work that has outgrown its estimate and
    /// cannot wait.
    pub(crate) fn cover(&mut self, bytes: u64, what: &str) -> Result<(), Status> {
        if bytes <= self.bytes || self.try_resize(bytes) {
            return Ok(());
        }
        let message = format!(
            "{what} has outgrown the memory that is free, at {}",
            ByteSize(bytes)
        );
        Err(exhausted(FLAG, message))
    }

    /// Resizes the reservation without waiting, and returns whether there was room.
    pub(crate) fn try_resize(&mut self, bytes: u64) -> bool {
        let budget = &self.budget;
        let mut used = lock(&budget.used);
        let after = Used {
            all: used.all - self.bytes + bytes,
            large: used.large - budget.large_part(self.bytes) + budget.large_part(bytes),
        };
        if bytes < self.bytes {
            budget.freed.notify_waiters();
        } else if after.all > budget.limit || after.large > budget.most() {
            return false;
        }
        *used = after;
        self.bytes = bytes;
        true
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.try_resize(0);
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use tonic::Code;

    use super::*;

    #[tokio::test]
    async fn large_ones_wait_in_line_and_small_ones_pass_them() {
        let budget = Budget::new(3200, 3200);
        let first = budget.take(2000, "").await.unwrap();
        let mut second = Box::pin(budget.take(2800, ""));
        let mut third = Box::pin(budget.take(200, ""));
        assert!((&mut second).now_or_never().is_none() && (&mut third).now_or_never().is_none());
        let small = budget.take(100, "").now_or_never().unwrap().unwrap();
        drop(first);
        let second = second.await.unwrap();
        assert!((&mut third).now_or_never().is_none());
        assert_eq!(budget.reserved(), 2900);
        drop((second, small));
        drop(third.await.unwrap());
        assert_eq!(budget.reserved(), 0);
        let refusal = budget.take(2801, "it").await.err().unwrap();
        assert_eq!(refusal.code(), Code::ResourceExhausted);
    }
}
