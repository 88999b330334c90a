//! Runs work apart from the request that asked for it.

use tonic::Status;

use crate::status::shutting_down;

/// Runs disk or CPU work off the async threads.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Status> + Send + 'static,
) -> Result<T, Status> {
    tokio::task::spawn_blocking(work).await.map_err(aborted)?
}

/// Runs work to its end even if the caller hangs up, so that it never leaves state half changed.
pub(crate) async fn detached<T: Send + 'static>(
    work: impl Future<Output = Result<T, Status>> + Send + 'static,
) -> Result<T, Status> {
    tokio::spawn(work).await.map_err(aborted)?
}

fn aborted(error: tokio::task::JoinError) -> Status {
    if error.is_panic() {
        Status::internal(error.to_string())
    } else {
        shutting_down()
    }
}
