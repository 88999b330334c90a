//! Ends a job on time.

use std::time::{Duration, SystemTime};

use kmac_proto::v1;
use tokio::time::timeout;
use tonic::Status;

use super::registry::{Controls, has_best};
use crate::store::JobRecord;

/// How long after its deadline an exact search may take to describe its best lineup.
const GRACE: Duration = Duration::from_secs(60);

/// Runs `work` until the job's deadline, which counts from its submission. A job that is then in
/// its exact search succeeds with the best lineup so far. Any other job fails.
pub(super) async fn by_deadline(
    work: impl Future<Output = Result<Option<v1::Lineup>, Status>>,
    record: &JobRecord,
    controls: &Controls,
) -> Result<Option<v1::Lineup>, Status> {
    let Some(deadline) = record
        .job
        .deadline
        .and_then(|at| SystemTime::try_from(at).ok())
    else {
        return work.await;
    };
    let left = deadline
        .duration_since(SystemTime::now())
        .unwrap_or_default();
    let mut work = std::pin::pin!(work);
    if let Ok(outcome) = timeout(left, &mut work).await {
        return outcome;
    }
    let is_exact = record.spec.goal.as_ref().is_some_and(|goal| goal.exact);
    if is_exact && has_best(&controls.status.borrow()) {
        controls.interrupt.cancel();
        if let Ok(outcome) = timeout(GRACE, &mut work).await {
            return Ok(outcome?.map(blame_deadline));
        }
    }
    let job = controls.status.borrow();
    Err(Status::deadline_exceeded(match job.waiting_for.as_str() {
        "" => format!(
            "the job's deadline passed while it was {}",
            job.state().word()
        ),
        cause => format!("the job's deadline passed while it waited for {cause}"),
    }))
}

fn blame_deadline(mut lineup: v1::Lineup) -> v1::Lineup {
    if lineup.cutoff() == v1::Cutoff::Interrupt {
        lineup.set_cutoff(v1::Cutoff::TimeLimit);
        lineup.cutoff_setting = "--deadline".into();
    }
    lineup
}
