//! The `kmac` binary: the embedded run, the coordinator, the worker and their client.

mod args;
mod cli;
mod commands;
mod embedded;
mod failure;
mod output;
mod progress;
mod remote;
mod service;
mod stats;
mod synthetic;

use std::process::ExitCode;

fn main() -> ExitCode {
    cli::parse()
        .run()
        .map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
