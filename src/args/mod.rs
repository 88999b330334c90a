//! Flags that several subcommands share.

mod flags;
mod service;
mod study;
mod teams;
pub(crate) mod values;

pub(crate) use flags::{Asks, Flags, asks};
pub(crate) use service::ServiceArgs;
pub(crate) use study::flags_of_study;
pub(crate) use teams::read_teams;
