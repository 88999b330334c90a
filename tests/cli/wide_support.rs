//! Made-up markets with more pairs than selection would hold.

use kmac_engine::{
    Attribute, Column, Decimal, Ids, Limit, Market, Method, Preference, Table, Weights,
};
use kmac_job::{Job, Run};
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{Client, message, v1};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const ATTRIBUTES: [&str; 3] = ["a", "b", "c"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Customers {
    Plain,
    Weighted,
    WithBudgets,
}

/// Enough candidates for the coordinator to sample them first.
pub(crate) fn wide(kind: Customers) -> Job {
    match kind {
        // Each of them accepts half of the candidates.
        Customers::WithBudgets => market(kind, 16_000, 20_000),
        _ => market(kind, 6000, 20_000),
    }
}

pub(crate) fn market(kind: Customers, customers: usize, candidates: usize) -> Job {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let mut column = |rows: usize| -> Column {
        let value = |_| Decimal::from(rng.random_range(1..10_000));
        (0..rows).map(value).collect()
    };
    let mut table = |rows: usize| {
        let columns = ATTRIBUTES.map(|name| (name.to_owned(), column(rows)));
        Table::new(Ids::numbered(rows), columns.into()).unwrap()
    };
    let mut attributes = ATTRIBUTES.map(|name| Attribute::new(name, Preference::Ideal));
    if kind == Customers::WithBudgets {
        attributes[0].limit = Some(Limit::AtMost);
    }
    let mut market = Market::new(attributes.into(), table(40), table(customers)).unwrap();
    if kind == Customers::Weighted {
        let quarters = |row| Decimal::from_f64((row % 7) as f64 / 4.0).unwrap();
        let weights = Weights::new((0..customers).map(quarters).collect()).unwrap();
        market = market.with_weights(weights).unwrap();
    }
    Job::new(market).with_candidates(table(candidates))
}

pub(crate) fn by_customer() -> Run {
    Run::default().with_method(Method::ByCustomer)
}

/// The embedded lineup, which must have been chosen without holding every set.
pub(crate) fn embedded(job: &Job, goal: &v1::Goal) -> v1::Lineup {
    let lineup = job.solve(goal, &by_customer()).unwrap().lineup;
    assert!(!lineup.bounds_by_length.is_empty(), "the job is not wide");
    lineup
}

pub(crate) async fn request(client: &Client, job: &Job, goal: &v1::Goal) -> v1::SubmitJobRequest {
    message!(v1::SubmitJobRequest {
        market_id: client.upload_market(job.market().clone()).await.unwrap().id,
        source: Some(Source::Candidates(job.candidates().as_ref().into())),
        goal: Some(goal.clone()),
        // The other method is far slower here, and a sample on a busy machine may choose it.
        settings: Some(message!(v1::SearchSettings {
            method: v1::Method::ByCustomer.into()
        })),
    })
}

/// Submits a job and waits until it has succeeded.
pub(crate) async fn complete(client: &Client, request: v1::SubmitJobRequest) -> v1::Job {
    let id = client.submit(request).await.unwrap().id;
    client.wait(&id, |_| {}).await.unwrap()
}

/// The job's first state of which `holds` is true. It must not end before.
pub(crate) async fn until(client: &Client, id: &str, holds: impl Fn(&v1::Job) -> bool) -> v1::Job {
    let job_id = id.to_owned();
    let request = message!(v1::WatchJobRequest { job_id });
    let mut states = client.jobs().watch_job(request).await.unwrap().into_inner();
    loop {
        let job = states.message().await.unwrap().unwrap().job.unwrap();
        assert!(!job.state().has_ended(), "{job:?}");
        if holds(&job) {
            return job;
        }
    }
}

pub(crate) fn lacks_workers(job: &v1::Job) -> bool {
    job.waiting_for.contains("none is connected")
}

pub(crate) fn round(job: &v1::Job) -> u32 {
    job.round.map_or(0, |round| round.number)
}
