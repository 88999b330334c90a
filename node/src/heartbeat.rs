//! How the two ends of a worker's stream know that the other is alive.

use std::time::Duration;

/// Each side speaks at least this often.
pub const HEARTBEAT: Duration = Duration::from_secs(1);
/// Each side gives the other up after this much silence: enough to ride out a busy machine.
pub const SILENCE: Duration = Duration::from_secs(8);
