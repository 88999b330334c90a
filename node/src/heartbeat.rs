//! The times that the two ends of a worker's stream agree on.

use std::time::Duration;

/// Each side speaks at least this often.
pub const HEARTBEAT: Duration = Duration::from_secs(1);
/// Each side gives the other up after this much silence: enough to ride out a busy machine.
pub const SILENCE: Duration = Duration::from_secs(8);
/// From this age of a task on, other jobs' tasks begin beside it.
pub const LONG_TASK: Duration = Duration::from_millis(200);
