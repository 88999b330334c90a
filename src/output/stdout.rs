//! Standard output.

use std::io::{self, BufWriter, StdoutLock, Write};

use clap::ValueEnum;
use serde::Serialize;

use crate::failure::Outcome;

/// What a pipe holds on Linux.
const BUFFER_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Table,
    Json,
    Csv,
}

pub(crate) type Out = BufWriter<StdoutLock<'static>>;

pub(super) fn open() -> Out {
    BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock())
}

/// Writes to standard output, and flushes.
pub(crate) fn print(write: impl FnOnce(&mut Out) -> io::Result<()>) -> Outcome {
    let mut out = open();
    write(&mut out)?;
    Ok(out.flush()?)
}

pub(crate) fn print_json(value: &impl Serialize) -> Outcome {
    print(|out| {
        serde_json::to_writer(&mut *out, value)?;
        writeln!(out)
    })
}
