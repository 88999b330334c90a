//! How a request fails, in terms that each front end can word its own way.

#![allow(missing_docs, reason = "only kmac's own front ends use it")]

use std::fmt::Display;
use std::io;
use std::path::Path;

use kmac_engine::{MarketError, SearchError, Spelling};
use kmac_input::InputError;
use kmac_proto::{ConnectError, FieldError};
use tonic::{Code, Status};

use crate::error::{JobError, no_margins};

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    Usage(String),
    Job(JobError),
    Connect(ConnectError),
    /// The coordinator has refused a call, or a job has failed there.
    Status(Status),
    Other(String),
    /// The reader of the output has closed the pipe.
    BrokenPipe,
}

impl Failure {
    pub fn usage(message: impl ToString) -> Self {
        Self::Usage(message.to_string())
    }

    pub fn other(message: impl ToString) -> Self {
        Self::Other(message.to_string())
    }

    pub fn no_threads(error: impl Display) -> Self {
        Self::Other(format!("cannot start threads: {error}"))
    }

    pub fn writing(path: &Path, error: impl Display) -> Self {
        Self::Other(format!("cannot write {}: {error}", path.display()))
    }

    /// Whether the request or its input is at fault.
    pub fn is_usage(&self) -> bool {
        match self {
            Self::Usage(_) => true,
            Self::Job(error) => !matches!(error, JobError::Cancelled),
            Self::Connect(error) => !matches!(error, ConnectError::Unreachable { .. }),
            Self::Status(status) => {
                let faults = [Code::InvalidArgument, Code::NotFound, Code::AlreadyExists];
                faults.contains(&status.code()) && !is_of_transport(status)
            }
            Self::Other(_) | Self::BrokenPipe => false,
        }
    }

    pub fn words(&self, spelling: Spelling) -> String {
        match self {
            Self::Usage(words) | Self::Other(words) => words.clone(),
            Self::Job(error) => error.spelled(spelling),
            Self::Connect(error) => error.to_string(),
            Self::Status(status) => status_words(status, spelling),
            Self::BrokenPipe => "the reader of the output has gone".into(),
        }
    }
}

fn is_of_transport(status: &Status) -> bool {
    std::error::Error::source(status).is_some()
}

fn status_words(status: &Status, spelling: Spelling) -> String {
    let words = kmac_proto::describe(status);
    match status.code() {
        _ if is_of_transport(status) => format!(
            "cannot talk to the coordinator: {words}; check its address, and whether it wants TLS"
        ),
        // The coordinator spells options as flags. This is its only refusal that names one of the
        // caller's options, so only this one needs respelling.
        Code::InvalidArgument => words.replace(&no_margins(Spelling::Flags), &no_margins(spelling)),
        Code::NotFound | Code::AlreadyExists => words,
        Code::Unauthenticated => format!(
            "{words}; set KMAC_CLIENT_TOKEN or {}",
            spelling.name("client-token-file")
        ),
        code if words.is_empty() => format!("the coordinator answered: {code}"),
        _ => words,
    }
}

/// Hides the messages of panics that are caught. Some file readers panic on damaged input, and that
/// is reported as an ordinary error.
pub fn silence_caught_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        if !kmac_input::is_catching_panics() {
            report(info);
        }
    }));
}

/// Only writes to standard output use `?` on an I/O error. Errors on other files are built with the
/// file's name.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Self::BrokenPipe
        } else {
            Self::Other(format!("cannot write the output: {error}"))
        }
    }
}

macro_rules! failure_from {
    ($($error:ty => $variant:ident),*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Self::$variant(error.into())
            }
        }
    )*};
}

failure_from! {
    JobError => Job,
    InputError => Job,
    MarketError => Job,
    SearchError => Job,
    FieldError => Job,
    ConnectError => Connect,
    Status => Status
}
