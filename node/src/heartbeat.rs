//! The times that the two ends of a worker's stream agree on.

use std::time::Duration;

/// Each side sends a message at least this often.
pub const HEARTBEAT: Duration = Duration::from_secs(1);
/// Each side treats the other as lost after this much silence. It is long enough to tolerate a busy
/// machine.
pub const SILENCE: Duration = Duration::from_secs(8);
/// Once a task has run for this long, other jobs' tasks may begin beside it.
pub const LONG_TASK: Duration = Duration::from_millis(200);
