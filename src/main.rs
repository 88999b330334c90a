//! The `kmac` binary.

use std::process::ExitCode;

use kmac_allocator as _;

fn main() -> ExitCode {
    kmac::run(std::env::args_os().collect()).into()
}
