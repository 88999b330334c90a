//! Groups of flags that several subcommands share, and what they resolve to.

mod connection;
mod goal;
mod input;
mod search;
pub(crate) mod values;

pub(crate) use connection::{ClientArgs, DEFAULT_ADDRESS, RemoteArgs, TlsArgs, read_file, token};
pub(crate) use goal::{ProofArgs, SizeArgs};
pub(crate) use input::{ColumnArgs, FileArgs, Loaded, MarketArgs, load};
pub(crate) use search::{RunArgs, SearchArgs, use_threads};
