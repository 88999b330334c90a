//! What kmac's own binary, coordinator and worker have in common. It is no part of the public API.

pub mod answers;
mod cache;
pub mod monitor;
mod sets;

use std::time::Duration;

pub use self::cache::IndexCache;
pub use self::sets::{decode_sets, encode_sets};
pub use crate::connection::root_cause;
pub use crate::convert::market::{MarketBuilder, market_pieces};

/// Each side of a worker's stream speaks at least this often…
pub const HEARTBEAT: Duration = Duration::from_secs(1);
/// …and gives the other up after this much silence.
pub const SILENCE: Duration = Duration::from_secs(8);

/// Locks a mutex even if a thread panicked while it held it, so that one bug cannot stop every job.
pub fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex
        .lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// A status in words. That of a transport fault is in its source.
pub fn describe(status: &tonic::Status) -> String {
    std::error::Error::source(status).map_or_else(|| status.message().to_owned(), root_cause)
}

/// Raises a flag when dropped, so that CPU work stops with the future that waits for it.
pub struct CancelOnDrop(pub kmac_engine::Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
