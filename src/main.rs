//! The `kmac` binary.

use std::process::ExitCode;

/// It asks for huge pages and keeps freed ones, which spares a short job most of its page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    kmac::run(std::env::args_os().collect()).into()
}
