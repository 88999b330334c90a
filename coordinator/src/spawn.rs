//! Runs work apart from the request that asked for it.
//!
//! Tokio compiles its whole task machinery for each type of work and of result. To keep the build
//! short, all work is boxed, and returns its result through a shared slot.

use std::pin::Pin;
use std::sync::{Arc, Mutex};

use kmac_node::lock;
use tokio::task::JoinHandle;
use tonic::Status;

use crate::status::shutting_down;

/// Starts a task, which runs on if its handle is dropped.
pub(crate) fn spawn(work: impl Future<Output = ()> + Send + 'static) -> JoinHandle<()> {
    let work: Pin<Box<dyn Future<Output = ()> + Send>> = Box::pin(work);
    tokio::spawn(work)
}

/// Runs disk or CPU work off the async threads.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Status> + Send + 'static,
) -> Result<T, Status> {
    let slot = Arc::new(Mutex::new(None));
    let filled = slot.clone();
    let work: Box<dyn FnOnce() + Send> = Box::new(move || *lock(&filled) = Some(work()));
    result_of(tokio::task::spawn_blocking(work), slot).await
}

/// Runs work to its end even if the caller hangs up, so that it never leaves state half changed.
pub(crate) async fn detached<T: Send + 'static>(
    work: impl Future<Output = Result<T, Status>> + Send + 'static,
) -> Result<T, Status> {
    let slot = Arc::new(Mutex::new(None));
    let filled = slot.clone();
    let task = spawn(async move {
        let result = work.await;
        *lock(&filled) = Some(result);
    });
    result_of(task, slot).await
}

async fn result_of<T>(
    task: JoinHandle<()>,
    slot: Arc<Mutex<Option<Result<T, Status>>>>,
) -> Result<T, Status> {
    match task.await {
        Err(error) if error.is_panic() => Err(Status::internal(error.to_string())),
        _ => lock(&slot).take().unwrap_or_else(|| Err(shutting_down())),
    }
}
