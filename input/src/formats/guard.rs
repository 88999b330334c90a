//! Turns a library's panic on a damaged file into an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use crate::error::{InputError, Problem};

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread would be caught and returned as an [`InputError`].
///
/// The libraries that read Parquet and xlsx panic on some damaged files. This crate catches that,
/// but the process's panic hook still runs first. A program that wants only the error printed can
/// ask this in a hook of its own:
///
/// ```
/// let report = std::panic::take_hook();
/// std::panic::set_hook(Box::new(move |info| {
///     if !kmac_input::is_catching_panics() {
///         report(info);
///     }
/// }));
/// ```
pub fn is_catching_panics() -> bool {
    CATCHING.get()
}

/// Runs a reader of `format` that may assert on corrupt input.
pub(super) fn guarded<T>(
    format: &'static str,
    work: impl FnOnce() -> Result<T, InputError>,
) -> Result<T, InputError> {
    let outer = CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(outer);
    outcome
        .unwrap_or_else(|_| Err(Problem::damaged(format, "its contents are inconsistent").into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_and_the_thread_knows_meanwhile() {
        let mut knew = false;
        let outcome = guarded::<()>("Parquet", || {
            knew = is_catching_panics();
            panic!("made-up damage")
        });
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains("not a readable Parquet file"), "{message}");
        assert!(knew && !is_catching_panics());
    }
}
