//! Keeps a long-lived process's resident memory near what it uses.
//!
//! mimalloc gives freed memory back after a delay, but only when some thread next asks it for pages
//! or ends. An idle process does neither, so short threads are started to end.

#[cfg(target_os = "linux")]
mod huge_pages;

use std::hint::black_box;
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread;
use std::time::Duration;

use crate::machine;

/// Somewhat more than mimalloc's usual delay.
const PAUSE: Duration = Duration::from_millis(1250);
/// Huge pages and a longer delay spare most page faults, but keep hundreds of megabytes resident and
/// unused while there is work. A process with less memory goes without.
const AMPLE_MEMORY: u64 = 4 << 30;

/// The process in which a thread is waiting to release memory. After a fork, it is another.
static WAITING_IN: AtomicU32 = AtomicU32::new(0);

/// Starts a service again in this process, with the allocators set up for the machine's memory or a
/// lower `cap`. They read their settings only at the start.
pub fn restart_to_fit(cap: Option<u64>) {
    // SQLite allocates with glibc, which would keep its largest blobs in an arena for each thread.
    let mut settings = vec![
        ("MALLOC_ARENA_MAX", "1"),
        ("MALLOC_MMAP_THRESHOLD_", "8388608"),
        ("MALLOC_TRIM_THRESHOLD_", "8388608"),
    ];
    let mut limits = cap.into_iter().chain(machine::memory());
    if limits.any(|bytes| bytes < AMPLE_MEMORY) {
        settings.push(("MIMALLOC_ALLOW_THP", "0"));
    } else {
        settings.push(("MIMALLOC_PURGE_DELAY", "2500"));
    }
    if machine::limits_address_space() {
        settings.push(("MIMALLOC_ARENA_RESERVE", "32MiB"));
    }
    machine::restart_with(&settings);
}

/// Gives back what is free, from now on.
pub fn keep_releasing() {
    #[cfg(target_os = "linux")]
    huge_pages::use_only_while_busy();
    _ = thread::Builder::new().spawn(|| {
        loop {
            thread::sleep(PAUSE);
            release();
        }
    });
}

/// Gives back in a few seconds what is free in a moment. No thread stays behind, so it suits a
/// library.
pub fn release_soon() {
    let process = std::process::id();
    if WAITING_IN.swap(process, Ordering::Relaxed) == process {
        return;
    }
    let wait = || {
        thread::sleep(PAUSE);
        WAITING_IN.store(0, Ordering::Relaxed);
        release();
        // Whoever called while this thread waited may have freed memory that was not yet due.
        thread::sleep(PAUSE);
        release();
    };
    if thread::Builder::new().spawn(wait).is_err() {
        WAITING_IN.store(0, Ordering::Relaxed);
    }
}

fn release() {
    // mimalloc sees the end only of a thread that has used it.
    if let Ok(thread) = thread::Builder::new().spawn(|| drop(black_box(Box::new(0)))) {
        _ = thread.join();
    }
}
