//! Standard output.

use std::io::{self, BufWriter, Write};

use kmac_job::failure::Outcome;

/// Writes to standard output, and flushes.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let mut out = BufWriter::new(io::stdout().lock());
    write(&mut out)?;
    Ok(out.flush()?)
}
