//! Statuses that several services give.

use kmac_job::JobError;
use kmac_proto::FieldError;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

/// A limit was reached. `subject` is the coordinator's flag that sets it, where one does.
pub(crate) fn exhausted(subject: &str, message: String) -> Status {
    let details = ErrorDetails::with_quota_failure_violation(subject, &message);
    Status::with_error_details(
        Code::ResourceExhausted,
        format!("{message} ({subject})"),
        details,
    )
}

pub(crate) fn not_found(noun: &str, id: &str) -> Status {
    let id: String = id.chars().take(80).collect();
    let details = ErrorDetails::with_resource_info(
        noun,
        &id,
        "",
        "it never existed, was deleted, or has passed its retention",
    );
    Status::with_error_details(
        Code::NotFound,
        format!("there is no {noun} {id:?}"),
        details,
    )
}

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
        Status::unavailable("the coordinator is shutting down")
    }
}

/// A job's error, with the field of the request that caused it.
pub(crate) fn refused(error: JobError) -> Status {
    let field = match &error {
        JobError::Cancelled => return Status::cancelled(error.to_string()),
        JobError::Goal(error) => error.field(),
        JobError::UnknownProduct(_) => "own_products.ids",
        JobError::UnknownCustomer(_) => "customer_id",
        // A stored market is sound, so it is the candidate that does not fit it.
        JobError::Market(_) => "candidate.columns",
        _ => return Status::invalid_argument(error.to_string()),
    };
    FieldError::new(field, error).into()
}
