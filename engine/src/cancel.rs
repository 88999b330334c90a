//! Stopping long computations.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

/// A flag that stops whatever watches it. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

/// The [`Cancel`] flag was raised.
pub(crate) struct Cancelled;

impl Cancel {
    /// Raises the flag, for good.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether the flag is raised.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<(), Cancelled> {
        if self.is_cancelled() {
            Err(Cancelled)
        } else {
            Ok(())
        }
    }
}

/// Fills a cell unless it is filled, with a build that may be cancelled.
///
/// It holds no lock while it builds: a rayon thread that waits inside the build may pick up a
/// task that needs the cell. Callers who race each build, and one result is kept.
pub(crate) fn build_once<T>(
    cell: &OnceLock<T>,
    build: impl FnOnce() -> Result<T, Cancelled>,
) -> Result<&T, Cancelled> {
    match cell.get() {
        Some(built) => Ok(built),
        None => build().map(|built| cell.get_or_init(|| built)),
    }
}
