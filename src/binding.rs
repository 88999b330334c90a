//! What the Python package shares with the command, so that both take and say the same things. No
//! release promises it to others.

pub use crate::args::file::{header, mark, separator};
pub use crate::args::values::{budget, bytes, duration, k, share, threads, top};
pub use crate::args::{read_file, token};
pub use crate::commands::design::write_design;
pub use crate::commands::solve::{check_report_path, lineup_length, shortfall, write_report};
pub use crate::failure::{Failure, silence_caught_panics};
pub use crate::output::answer::Answer;
pub use crate::output::cluster::{job_json, worker_json};
pub use crate::output::{Block, Grid, Page};
pub use crate::progress::{cluster_counts, cluster_doing, doing, is_counting};
pub use crate::reading::{Remark, remarks_on_job, remarks_on_tables};
pub use crate::stats::Stats;
