//! Notes, warnings and errors, which go to standard error.

use std::io::{self, Write};

use kmac_present::printable;

/// A line on standard error. If that is closed, there is nobody to tell.
pub(crate) fn say(line: impl AsRef<str>) {
    let line = format!("{}\n", printable(line.as_ref()));
    _ = io::stderr().write_all(line.as_bytes());
}
