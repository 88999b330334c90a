//! The `kmac` binary: the embedded run, the coordinator, the worker and their client.

mod args;
mod cli;
mod commands;
mod failure;
mod output;
mod progress;
mod reading;
mod remote;
mod runtime;
mod stats;
mod synthetic;
mod terminal;

use std::process::ExitCode;

fn main() -> ExitCode {
    cli::parse()
        .run()
        .map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
