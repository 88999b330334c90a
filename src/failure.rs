//! How a command fails, and with which exit code.

use std::io;

use kmac_engine::{MarketError, SearchError};
use kmac_input::InputError;
use kmac_job::JobError;
use kmac_job::remote::RemoteError;
use kmac_proto::{ConnectError, FieldError};
use tonic::{Code, Status};

use crate::terminal::say;

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// Bad usage or input: exit 2.
    Usage(String),
    /// Anything else: exit 1.
    Other(String),
    /// The reader of our output has seen enough.
    BrokenPipe,
}

impl Failure {
    pub(crate) fn usage(message: impl ToString) -> Self {
        Self::Usage(message.to_string())
    }

    pub(crate) fn other(message: impl ToString) -> Self {
        Self::Other(message.to_string())
    }

    pub(crate) fn no_threads(error: impl std::fmt::Display) -> Self {
        Self::Other(format!("cannot start threads: {error}"))
    }

    pub(crate) fn writing(path: &std::path::Path, error: impl std::fmt::Display) -> Self {
        Self::Other(format!("cannot write {}: {error}", path.display()))
    }

    /// Says what has happened, and returns the exit code.
    pub(crate) fn report(self) -> u8 {
        let (message, code) = match self {
            Self::Usage(message) => (message, 2),
            Self::Other(message) => (message, 1),
            Self::BrokenPipe => return 0,
        };
        say(format!("error: {message}"));
        code
    }
}

/// Some file readers panic on damaged input. That becomes an error, which says all there is to say.
pub fn silence_caught_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        if !kmac_input::is_catching_panics() {
            report(info);
        }
    }));
}

/// Only writes to standard output use `?` on an I/O error; other files name themselves.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Self::BrokenPipe
        } else {
            Self::Other(format!("cannot write the output: {error}"))
        }
    }
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::usage(error)
    }
}

impl From<JobError> for Failure {
    fn from(error: JobError) -> Self {
        match error {
            JobError::Cancelled => Self::other(error),
            _ => Self::usage(error),
        }
    }
}

impl From<RemoteError> for Failure {
    fn from(error: RemoteError) -> Self {
        match error {
            RemoteError::Job(error) => error.into(),
            RemoteError::Connect(error) => error.into(),
            RemoteError::Status(status) => status.into(),
            RemoteError::Threads(_) | RemoteError::Interrupted { .. } => Self::other(error),
        }
    }
}

impl From<MarketError> for Failure {
    fn from(error: MarketError) -> Self {
        Self::usage(error)
    }
}

impl From<SearchError> for Failure {
    fn from(error: SearchError) -> Self {
        Self::usage(error)
    }
}

impl From<FieldError> for Failure {
    fn from(error: FieldError) -> Self {
        Self::Usage(error.message)
    }
}

impl From<ConnectError> for Failure {
    fn from(error: ConnectError) -> Self {
        if matches!(error, ConnectError::Unreachable { .. }) {
            Self::other(error)
        } else {
            Self::usage(error)
        }
    }
}

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        let words = kmac_proto::describe(&status);
        match status.code() {
            _ if std::error::Error::source(&status).is_some() => Self::Other(format!(
                "cannot talk to the coordinator: {words}; \
                 check its address, and whether it wants TLS"
            )),
            Code::InvalidArgument | Code::NotFound | Code::AlreadyExists => Self::Usage(words),
            Code::Unauthenticated => Self::Other(format!(
                "{words}; set KMAC_CLIENT_TOKEN or --client-token-file"
            )),
            _ if words.is_empty() => {
                Self::Other(format!("the coordinator answered: {}", status.code()))
            }
            _ => Self::Other(words),
        }
    }
}
