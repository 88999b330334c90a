//! Groups of flags that several subcommands share, and what they resolve to.

mod connection;
pub(crate) mod file;
mod goal;
mod input;
mod launch;
mod search;
mod service;
mod teams;
pub(crate) mod values;

pub(crate) use connection::{ClientArgs, DEFAULT_ADDRESS, RemoteArgs, TlsArgs};
pub use connection::{read_file, token};
pub(crate) use file::FileArgs;
pub(crate) use goal::{ProofArgs, SizeArgs};
pub(crate) use input::{ColumnArgs, MarketArgs};
pub(crate) use launch::LaunchArgs;
pub(crate) use search::{RunArgs, SearchArgs, use_threads};
pub(crate) use service::ServiceArgs;
pub(crate) use teams::read_teams;
