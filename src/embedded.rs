//! A job run in this process, through the same batching, search, merge and selection as on a cluster.

use std::sync::Arc;

use kmac_engine::{
    Algorithm, Cancel, Goal, Index, InfluenceSet, SearchError, SearchOptions, select,
};
use kmac_proto::shared::answers;
use kmac_proto::v1;

use crate::args::Loaded;
use crate::failure::{Failure, Outcome};
use crate::progress;
use crate::stats::Stats;

pub(crate) fn influence(
    job: &Loaded,
    options: &SearchOptions,
    stats: &mut Stats,
) -> Outcome<Vec<InfluenceSet>> {
    if options.algorithm == Algorithm::BbRsa {
        return Err(SearchError::NeedsEverySet.into());
    }
    let index = index(job, options, stats)?;
    let (bar, mut options) = (
        progress::bar(job.candidates.len()).with_message("searching"),
        options.clone(),
    );
    options.progress = Some(Arc::new(move |done| bar.inc(done as u64)));
    let found = index.influence(&job.candidates, &options)?;
    drop(options);
    stats.phase("search");
    stats.line(
        "pairs",
        found.sets.iter().map(InfluenceSet::len).sum::<u64>(),
    );
    stats.counters(found.counters);
    Ok(found.sets)
}

/// The lineup, and the sets that it was chosen from.
pub(crate) fn solve(
    job: &Loaded,
    goal: &Goal,
    options: &SearchOptions,
    stats: &mut Stats,
) -> Outcome<(v1::Lineup, Vec<InfluenceSet>)> {
    let (weights, ids) = (job.market.weights(), job.candidates.ids());
    let (lineup, sets) = if options.algorithm == Algorithm::BbRsa {
        let (lineup, found) = index(job, options, stats)?
            .branch_and_bound(&job.candidates, goal, options)
            .map_err(|error| match error {
                SearchError::Select(error) => answers::goal_error(&error, ids).into(),
                other => Failure::from(other),
            })?;
        stats.phase("search");
        stats.counters(found.counters);
        (lineup, found.sets)
    } else {
        let sets = influence(job, options, stats)?;
        let lineup = select(&sets, weights, goal, &Cancel::default())
            .map_err(|error| answers::goal_error(&error, ids))?;
        stats.phase("select");
        (lineup, sets)
    };
    Ok((
        answers::lineup(
            &lineup,
            &answers::attributes(&job.market),
            weights,
            &job.candidates,
        ),
        sets,
    ))
}

fn index(job: &Loaded, options: &SearchOptions, stats: &mut Stats) -> Outcome<Index> {
    let bar = progress::bar(job.candidates.len());
    bar.set_message("indexing");
    let index = Index::new(job.market.clone());
    index.prepare(options)?;
    drop(bar);
    stats.phase("index");
    Ok(index)
}
