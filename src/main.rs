//! kmac.
fn main() {}
