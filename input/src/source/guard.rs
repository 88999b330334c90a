//! Turns a library's panic on a damaged file into an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{InputError, Problem};

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// The Parquet and xlsx readers assert on some corrupt input.
pub(super) fn guarded<T>(
    format: &'static str,
    work: impl FnOnce() -> Result<T, InputError>,
) -> Result<T, InputError> {
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !GUARDED.get() {
                report(info);
            }
        }));
    });
    let outer = GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    GUARDED.set(outer);
    outcome
        .unwrap_or_else(|_| Err(Problem::damaged(format, "its contents are inconsistent").into()))
}
