//! Presents a stored job as a page.

use kmac_engine::Table;
use kmac_job::{Job, Run, Solution};
use kmac_proto::{FieldError, v1};
use tonic::Status;

use super::Service;
use crate::accounts::Account;
use crate::jobs::{load_sets, set_sizes};
use crate::memory::need;
use crate::status::refused;
use crate::store::Store;

pub(super) async fn render(
    service: &Service,
    caller: &Account,
    request: &v1::RenderReportRequest,
) -> Result<String, Status> {
    let spelling = v1::Spelling::try_from(request.spelling)
        .map_err(|error| FieldError::new("spelling", error))?
        .into();
    let record = service
        .jobs
        .succeeded(&caller.owner, &request.job_id)
        .await?;
    let no_goal = || Status::failed_precondition("the job chose no lineup to report on");
    let goal = record.spec.goal.clone().ok_or_else(no_goal)?;
    let market = service
        .markets
        .find(&caller.owner, &record.job.market_id)
        .await?;
    let owned = record.clone();
    let read = move |store: &Store| {
        let lineup = store.lineup(&owned)?.unwrap_or_default();
        // A lineup that was chosen without all the sets is also presented without them.
        let reads_sets = !owned.job.sets_on_demand && lineup.bounds_by_length.is_empty();
        let sizes = reads_sets.then(|| set_sizes(store, &owned)).transpose()?;
        Ok((lineup, sizes))
    };
    let (lineup, sizes) = service.store.call(read).await?;
    let bytes = need::report(&record, &market, &goal, sizes.unwrap_or_default());
    let store = service.store.clone();
    let customers = market.customer_count;
    let render = move |job: Job, run: &Run| {
        let sets = sizes.map(|_| load_sets(&store, &record, customers));
        let sets = sets
            .transpose()?
            .map(|sets| sets.into_iter().map(Into::into).collect());
        let solution = Solution::new(goal, lineup, sets);
        let job = job
            .with_candidates(Table::try_from(&store.candidates(&record)?)?)
            .with_details(store.details(&record)?)
            .with_spelling(spelling)
            .with_warnings(record.spec.warnings);
        job.report(&solution, run).map_err(refused)
    };
    service.analyse(caller, &market, bytes, render).await
}
