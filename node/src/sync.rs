//! Keeps threads and futures from holding each other up.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use kmac_engine::Cancel;
use rayon::ThreadPool;
use tokio::sync::oneshot;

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

/// Starts CPU work on a pool. The work goes on even if the pool is dropped. A panic becomes an
/// `Err` with its message.
pub fn compute<T: Send + 'static, W: FnOnce() -> T + Send + 'static>(
    pool: &ThreadPool,
    work: W,
) -> impl Future<Output = Result<T, String>> + use<T, W> {
    let (sender, outcome) = oneshot::channel();
    pool.spawn_fifo(move || _ = sender.send(catch_unwind(AssertUnwindSafe(work))));
    async {
        let outcome = outcome.await.map_err(|error| error.to_string())?;
        outcome.map_err(|panic| match panic.downcast::<String>() {
            Ok(message) => *message,
            Err(panic) => (*panic.downcast_ref::<&str>().unwrap_or(&"no message")).to_owned(),
        })
    }
}
