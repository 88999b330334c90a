//! The `kmac` binary: the embedded run, the coordinator, the worker and their client.

mod args;
mod cli;
mod commands;
mod failure;
mod interrupt;
mod output;
mod progress;
mod reading;
mod remote;
mod remote_sets;
mod runtime;
mod stats;
mod synthetic;
mod terminal;

use std::process::ExitCode;

/// It asks for huge pages and keeps freed ones, which spares a short job most of its page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    silence_caught_panics();
    cli::parse()
        .and_then(cli::Cli::run)
        .map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}

/// Some file readers panic on damaged input. That becomes an error, which says all there is to say.
fn silence_caught_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        if !kmac_input::is_catching_panics() {
            report(info);
        }
    }));
}
