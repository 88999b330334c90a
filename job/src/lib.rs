//! From tables or files to a lineup, influence sets, an explanation, a skyline or a report.

mod describe;
mod error;
mod explain;
mod goal;
mod influence;
mod job;
mod read;
mod run;
mod solve;

pub use kmac_engine::{Algorithm, Cancel};
pub use kmac_input::ReadOptions;
pub use kmac_proto::v1::{Goal, Lineup};

pub use self::error::{GoalError, JobError};
pub use self::explain::Question;
pub use self::goal::check_goal;
pub use self::influence::{Costs, Influence};
pub use self::job::Job;
pub use self::run::{Phase, Progress, Run};
pub use self::solve::{Searched, Solution};
