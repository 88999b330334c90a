//! Lets a service have transparent huge pages only while it works with much memory.
//!
//! They spare a large job most of its page faults. But the kernel's `khugepaged` fills the holes
//! that freed memory leaves in them, so an idle process would slowly grow back towards its peak.

use std::fs::read_to_string;
use std::thread;
use std::time::Duration;

use rustix::param::page_size;
use rustix::thread::{disable_transparent_huge_pages, transparent_huge_pages_are_disabled};
use rustix::time::{ClockId, clock_gettime};

/// How often an idle process checks whether it has become busy.
const GLANCE: Duration = Duration::from_millis(50);
/// How often a busy process checks whether it has become idle.
const LULL: Duration = Duration::from_secs(2);
/// A process is idle if its CPU time is at most the elapsed time divided by this.
const BUSY_PARTS: u32 = 20;
/// A smaller process gains little from huge pages, and would keep tens of megabytes afterwards.
const LEAST_RESIDENT: usize = 128 << 20;

pub(super) fn use_only_while_busy() {
    if transparent_huge_pages_are_disabled() != Ok(false) {
        return;
    }
    _ = thread::Builder::new().spawn(|| {
        loop {
            _ = disable_transparent_huge_pages(true);
            while !is_busy_for(GLANCE) || resident_bytes() < LEAST_RESIDENT {}
            _ = disable_transparent_huge_pages(false);
            while is_busy_for(LULL) {}
        }
    });
}

/// Sleeps, and returns whether the other threads have worked meanwhile.
fn is_busy_for(span: Duration) -> bool {
    let before = cpu_time();
    thread::sleep(span);
    cpu_time().saturating_sub(before) > span / BUSY_PARTS
}

fn cpu_time() -> Duration {
    Duration::try_from(clock_gettime(ClockId::ProcessCPUTime)).unwrap_or_default()
}

fn resident_bytes() -> usize {
    let sizes = read_to_string("/proc/self/statm").unwrap_or_default();
    let pages = sizes.split(' ').nth(1).and_then(|pages| pages.parse().ok());
    pages.unwrap_or(0) * page_size()
}
