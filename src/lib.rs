//! The `kmac` command: the embedded run, the coordinator, the worker and their client.
//!
//! It is a library only so that the Python package can hold it too. Rust programs use `kmac-job`
//! to compute, and `kmac-proto` to call a cluster.

mod args;
mod cli;
mod commands;
mod console;
mod interrupt;
mod progress;
mod runtime;
mod signals;
mod stdout;
mod terminal;

use std::ffi::OsString;

use kmac_job::Spelling;
use kmac_job::failure::{Failure, silence_caught_panics};

/// Runs a command line, the program's name first, and returns the exit code.
#[doc(hidden)]
pub fn run(args: Vec<OsString>) -> u8 {
    silence_caught_panics();
    match cli::parse(args).and_then(cli::Cli::run) {
        Ok(()) | Err(Failure::BrokenPipe) => 0,
        Err(failure) => {
            terminal::say(format!("error: {}", failure.words(Spelling::Flags)));
            if failure.is_usage() { 2 } else { 1 }
        }
    }
}
