//! Failures, as the exceptions of `kmac._errors`.

use kmac::binding::Failure;
use kmac_job::JobError;
use kmac_job::remote::RemoteError;
use kmac_proto::ConnectError;
use pyo3::{PyErr, import_exception};
use tonic::Code;

import_exception!(kmac._errors, KmacError);
import_exception!(kmac._errors, InputError);
import_exception!(kmac._errors, UsageError);
import_exception!(kmac._errors, ClusterError);

pub(crate) type Outcome<T = ()> = Result<T, Error>;

/// An exception that is yet to be made, so that any thread can fail with it.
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

    fn cluster(code: Code, failure: Failure) -> Self {
        let (Failure::Usage(message) | Failure::Other(message)) = failure else {
            return failure.into();
        };
        Self(ClusterError::new_err((message, snake_case(code))))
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
        match failure {
            Failure::Usage(message) => Self::usage(message),
            Failure::Other(message) => Self::other(message),
            Failure::BrokenPipe => Self::other("the reader of the output has gone"),
        }
    }
}

impl From<JobError> for Error {
    fn from(error: JobError) -> Self {
        match error {
            JobError::Input(error) => Self(InputError::new_err((
                error.to_string(),
                snake_case(error.kind()),
                error.file().map(str::to_owned),
                error.row(),
                error.column().map(str::to_owned),
                error.line(),
            ))),
            JobError::Market(error) => Self(InputError::new_err((error.to_string(), "market"))),
            other => Failure::from(other).into(),
        }
    }
}

impl From<RemoteError> for Error {
    fn from(error: RemoteError) -> Self {
        match error {
            RemoteError::Job(error) => error.into(),
            RemoteError::Status(status) => Self::cluster(status.code(), status.into()),
            RemoteError::Connect(ConnectError::Unreachable { .. }) => {
                Self::cluster(Code::Unavailable, error.into())
            }
            other => Failure::from(other).into(),
        }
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
