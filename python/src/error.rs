//! Failures, as the exceptions of `kmac._errors`.

use kmac_job::failure::Failure;
use kmac_job::{JobError, Spelling};
use kmac_proto::ConnectError;
use pyo3::{PyErr, import_exception};

import_exception!(kmac._errors, KmacError);
import_exception!(kmac._errors, InputError);
import_exception!(kmac._errors, UsageError);
import_exception!(kmac._errors, ClusterError);

pub(crate) type Outcome<T = ()> = Result<T, Error>;

/// A Python exception that is created lazily, so that a thread without the GIL can return it.
pub(crate) struct Error(PyErr);

impl Error {
    pub(crate) fn usage(message: impl ToString) -> Self {
        Self(UsageError::new_err(message.to_string()))
    }

    pub(crate) fn other(message: impl ToString) -> Self {
        Self(KmacError::new_err(message.to_string()))
    }

    /// A table that cannot be read at all.
    pub(crate) fn unreadable(table: &str, reason: impl std::fmt::Display) -> Self {
        let message = format!("{table}: cannot read it: {reason}");
        Self(InputError::new_err((message, "io", table.to_owned())))
    }
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        error.0
    }
}

impl From<PyErr> for Error {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let message = failure.words(Spelling::Keywords);
        Self(match &failure {
            Failure::Job(JobError::Input(error)) => InputError::new_err((
                message,
                snake_case(error.kind()),
                error.file().map(str::to_owned),
                error.row(),
                error.column().map(str::to_owned),
                error.line(),
            )),
            Failure::Job(JobError::Market(_)) => InputError::new_err((message, "market")),
            Failure::Status(status) => ClusterError::new_err((message, snake_case(status.code()))),
            Failure::Connect(ConnectError::Unreachable { .. }) => {
                ClusterError::new_err((message, "unavailable"))
            }
            _ if failure.is_usage() => UsageError::new_err(message),
            _ => KmacError::new_err(message),
        })
    }
}

impl From<JobError> for Error {
    fn from(error: JobError) -> Self {
        Failure::from(error).into()
    }
}

/// The name of an enum's variant, as Python would spell it.
fn snake_case(variant: impl std::fmt::Debug) -> String {
    let mut name = String::new();
    for letter in format!("{variant:?}").chars() {
        if letter.is_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_lowercase());
    }
    name
}
