//! `influence`, whole or as a stream.

use std::sync::Arc;

use kmac::binding::top;
use kmac_engine::{Ids, InfluenceSet};
use kmac_job::remote::Customers;
use kmac_job::{Costs, Job};
use kmac_report::words::amount;
use pyo3::prelude::*;

use crate::call::{Call, Plan};
use crate::cluster::Cluster;
use crate::error::{Error, Outcome};
use crate::keywords::Keywords;
use crate::sets::Sets;
use crate::source::Tables;
use crate::task::Task;

/// The customers in the sets of one result, which then take about a gigabyte.
const MAX_HELD_PAIRS: u64 = 500_000_000;

/// Gives one `Sets`, for all candidates.
#[pyfunction]
pub(crate) fn influence(
    tables: Tables,
    keywords: Keywords,
    cluster: Option<&Cluster>,
) -> Outcome<Task> {
    let scores_only = keywords.switch("scores_only")?;
    start(tables, &keywords, cluster, move |search| {
        let ids = search.job.candidates().ids().clone();
        let found = if scores_only {
            Sets::scores(ids, search.scores()?)
        } else {
            let mut held = Held::default();
            search.each_part(|sets| held.add(sets))?;
            Sets::new(ids, held.sets, Arc::new(Customers::of(search.job.market())))
        };
        search.call.reporter.give(found);
        Ok(())
    })
}

/// Gives a `Sets` for each part that fits in memory.
#[pyfunction]
pub(crate) fn influence_sets(
    tables: Tables,
    keywords: Keywords,
    cluster: Option<&Cluster>,
) -> Outcome<Task> {
    start(tables, &keywords, cluster, |search| {
        let reporter = search.call.reporter;
        let customers = Arc::new(Customers::of(search.job.market()));
        let candidates = search.job.candidates().clone();
        let mut ids = candidates.ids().iter();
        search.each_part(|sets| {
            let own = Ids::from_iter(ids.by_ref().take(sets.len()));
            reporter.give(Sets::new(own, sets, customers.clone()));
            Ok(())
        })
    })
}

/// Reads the tables and keeps the `top` candidates, before `work` has its turn.
fn start(
    tables: Tables,
    keywords: &Keywords,
    cluster: Option<&Cluster>,
    work: impl FnOnce(&mut Search) -> Outcome + Send + 'static,
) -> Outcome<Task> {
    let options = keywords.read_options()?;
    let count = keywords.parsed("top", top)?;
    Plan::new(keywords, cluster)?.start(move |call| {
        let mut search = Search {
            job: call.read(tables, options)?,
            call,
            amounts: None,
            costs: None,
        };
        if let Some(count) = count {
            let amounts = search.scores()?;
            let (job, amounts) = search.job.top(&amounts, count.get());
            search.job = job;
            search.amounts = Some(amounts);
        }
        work(&mut search)?;
        if let Some(costs) = &search.costs {
            call.stats.job(costs);
        }
        Ok(())
    })
}

/// Searches here or on a cluster, as often as the call needs.
struct Search<'a> {
    call: &'a Call<'a>,
    job: Job,
    /// The candidates' scores, if they are known.
    amounts: Option<Vec<f64>>,
    /// What the searches in this process took together.
    costs: Option<Costs>,
}

impl Search<'_> {
    fn scores(&mut self) -> Outcome<Vec<f64>> {
        if let Some(known) = self.amounts.take() {
            return Ok(known);
        }
        if let Some(remote) = &self.call.remote {
            return Ok(remote.scores(&self.job)?);
        }
        let scores = self.job.scores(&self.call.showing(&self.job, None))?;
        self.costs = Some(scores.costs);
        Ok(scores.amounts)
    }

    fn each_part(&mut self, mut take: impl FnMut(Vec<InfluenceSet>) -> Outcome) -> Outcome {
        if let Some(remote) = &self.call.remote {
            for sets in remote.influence(&self.job, self.amounts.take())? {
                take(sets?)?;
            }
            return Ok(());
        }
        let run = self.call.showing(&self.job, None);
        let mut chunks = self.job.influence_in_chunks(&run)?;
        for chunk in &mut chunks {
            take(chunk?.sets)?;
        }
        let costs = chunks.costs();
        self.costs = Some(self.costs.map_or(costs, |first| first.followed_by(costs)));
        Ok(())
    }
}

/// Sets that are gathered, up to a limit: a notebook that runs out of memory loses all its work.
#[derive(Default)]
struct Held {
    sets: Vec<InfluenceSet>,
    pairs: u64,
}

impl Held {
    fn add(&mut self, sets: Vec<InfluenceSet>) -> Outcome {
        self.pairs += sets.iter().map(InfluenceSet::len).sum::<u64>();
        if self.pairs > MAX_HELD_PAIRS {
            return Err(Error::usage(format!(
                "the sets hold over {} customers together, the limit; ask for scores_only or the \
                 top few, or take them one by one from influence_sets",
                amount(MAX_HELD_PAIRS as f64)
            )));
        }
        self.sets.extend(sets);
        Ok(())
    }
}
