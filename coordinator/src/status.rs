//! Statuses that several services give.

use kmac_job::JobError;
use kmac_proto::FieldError;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

/// Room for any real id. A status travels in headers, so it cannot quote all that a caller sends.
const QUOTED_ID_CHARS: usize = 80;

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
    let id: String = id.chars().take(QUOTED_ID_CHARS).collect();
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

pub(crate) fn shutting_down() -> Status {
    Status::unavailable("the coordinator is shutting down")
}

pub(crate) fn disk_trouble(message: String) -> Status {
    exhausted("disk", message)
}

pub(crate) fn required(field: &str) -> Status {
    FieldError::new(field, "it is required").into()
}

/// A job's error, with the field of the request that caused it.
pub(crate) fn refused(error: JobError) -> Status {
    let field = match &error {
        JobError::Cancelled => return Status::cancelled(error.to_string()),
        JobError::Details(error) => return error.clone().into(),
        JobError::Goal(error) => error.field(),
        JobError::UnknownProduct(_) => "own_products.ids",
        JobError::UnknownCustomer(_) => "customer_id",
        // A stored market is sound, so it is the candidate that does not fit it.
        JobError::Market(_) => "candidate.columns",
        _ => return Status::invalid_argument(error.to_string()),
    };
    FieldError::new(field, error).into()
}
