//! What callers are told: statuses, and what a job waits for.

use std::task::Poll;
use std::time::Duration;

use kmac_job::JobError;
use kmac_proto::{FieldError, v1};
use tokio::sync::watch;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

/// Room for any real id. A status travels in headers, so it cannot quote all that a caller sends.
const QUOTED_ID_CHARS: usize = 80;
const MAX_MESSAGE_CHARS: usize = 500;
/// What a caller is asked to wait before trying again.
const RETRY_DELAY: Duration = Duration::from_secs(1);

/// A limit was reached. `subject` is the coordinator's flag that sets it, where one does.
pub(crate) fn exhausted(subject: &str, message: String) -> Status {
    let details = ErrorDetails::with_quota_failure_violation(subject, &message);
    Status::with_error_details(
        Code::ResourceExhausted,
        format!("{message} ({subject})"),
        details,
    )
}

/// As [`exhausted`], but the same request may succeed a moment later.
pub(crate) fn busy(subject: &str, message: String) -> Status {
    let mut details = ErrorDetails::with_quota_failure_violation(subject, &message);
    details.set_retry_info(Some(RETRY_DELAY));
    let message = format!("{message} ({subject})");
    Status::with_error_details(Code::ResourceExhausted, message, details)
}

/// Shortens a message that may quote a caller's input, to fit a header or a page of jobs.
pub(crate) fn brief(words: impl ToString) -> String {
    words.to_string().chars().take(MAX_MESSAGE_CHARS).collect()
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
        _ => return Status::invalid_argument(brief(error)),
    };
    FieldError::new(field, error).into()
}

/// Sets what a job waits for. An empty string means that it is not waiting.
pub(crate) fn show_wait(status: &watch::Sender<v1::Job>, words: &str) {
    status.send_if_modified(|job| {
        let has_changed = job.waiting_for != words;
        words.clone_into(&mut job.waiting_for);
        has_changed
    });
}

/// Awaits something that a job needs. Unless it is ready at once, the job's status shows `words`
/// meanwhile.
pub(crate) async fn waiting_for<T>(
    status: &watch::Sender<v1::Job>,
    words: &str,
    wanted: impl Future<Output = T>,
) -> T {
    let mut wanted = std::pin::pin!(tokio::task::unconstrained(wanted));
    let first = std::future::poll_fn(|context| Poll::Ready(wanted.as_mut().poll(context)));
    if let Poll::Ready(found) = first.await {
        return found;
    }
    show_wait(status, words);
    let found = wanted.await;
    show_wait(status, "");
    found
}
