//! Keeps threads and futures from holding each other up.

use std::sync::{Mutex, MutexGuard, PoisonError};

use kmac_engine::Cancel;

/// Locks a mutex even if a thread panicked while it held it, so that one bug cannot stop every job.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Raises a flag when dropped, so that CPU work stops with the future that waits for it.
#[derive(Debug)]
pub struct CancelOnDrop(pub Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
