//! Keeps a long-lived process's resident memory close to what it uses.
//!
//! mimalloc returns freed memory to the system after a delay, but only when some thread next
//! allocates pages or exits. An idle process does neither, so this module regularly starts a thread
//! that exits at once. Freed memory is then returned within seconds.
//!
//! Only the `kmac` command sets this up. A program that embeds the coordinator or the worker
//! chooses and configures its own allocator.

#[cfg(target_os = "linux")]
mod huge_pages;

use std::hint::black_box;
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread;
use std::time::Duration;

use crate::machine;

/// Somewhat longer than mimalloc's default delay before it returns freed memory.
const PAUSE: Duration = Duration::from_millis(1250);
/// Huge pages and a longer delay avoid most page faults, but keep hundreds of unused megabytes
/// resident during work. A process that may use less memory than this gets neither.
const AMPLE_MEMORY: u64 = 4 << 30;

/// The id of the process in which a thread is waiting to release memory, or 0. A flag would not do,
/// since a forked child inherits the value but not the thread.
static WAITING_IN: AtomicU32 = AtomicU32::new(0);

/// On Linux, re-executes the program once, with environment variables that tune glibc and mimalloc
/// for the machine's memory or a lower `cap`. The allocators read their settings only at startup. A
/// variable that the user has set keeps its value.
pub fn restart_to_fit(cap: Option<u64>) {
    // SQLite allocates with glibc, which by default would keep its largest freed blobs in a
    // separate arena for each thread.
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
    // mimalloc reserves address space in large arenas, which count against `ulimit -v`.
    if machine::limits_address_space() {
        settings.push(("MIMALLOC_ARENA_RESERVE", "32MiB"));
    }
    machine::restart_with(&settings);
}

/// Starts background threads that keep returning freed memory to the system.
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

/// Returns to the system, within a few seconds, the memory that is freed about now. Its thread then
/// exits, so it suits a library.
pub fn release_soon() {
    let process = std::process::id();
    if WAITING_IN.swap(process, Ordering::Relaxed) == process {
        return;
    }
    let wait = || {
        thread::sleep(PAUSE);
        WAITING_IN.store(0, Ordering::Relaxed);
        release();
        // A caller that came during the wait may have freed memory whose delay had not yet passed.
        thread::sleep(PAUSE);
        release();
    };
    if thread::Builder::new().spawn(wait).is_err() {
        WAITING_IN.store(0, Ordering::Relaxed);
    }
}

fn release() {
    // mimalloc notices a thread's exit only if that thread has allocated.
    if let Ok(thread) = thread::Builder::new().spawn(|| drop(black_box(Box::new(0)))) {
        _ = thread.join();
    }
}
