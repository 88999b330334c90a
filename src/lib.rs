//! The `kmac` command: the embedded run, the coordinator, the worker and their client.
//!
//! It is a library only so that the Python package can hold it too. Rust programs use `kmac-job`
//! to compute, and `kmac-proto` to call a cluster.

#![allow(
    missing_docs,
    reason = "all that is public is hidden, and is for the Python package"
)]

mod args;
#[doc(hidden)]
pub mod binding;
mod cli;
mod commands;
mod failure;
mod interrupt;
mod output;
mod progress;
mod reading;
mod remote;
mod runtime;
mod stats;
mod synthetic;
mod terminal;

use std::ffi::OsString;

/// Runs a command line, the program's name first, and returns the exit code.
#[doc(hidden)]
pub fn run(args: impl IntoIterator<Item = OsString>) -> u8 {
    failure::silence_caught_panics();
    cli::parse(args)
        .and_then(cli::Cli::run)
        .map_or_else(failure::Failure::report, |()| 0)
}
