//! `influence`, whole or as a stream.

use std::sync::Arc;

use kmac_engine::{Ids, InfluenceSet};
use kmac_job::failure::Failure;
use kmac_job::remote::Customers;
use kmac_job::request::forms;
use kmac_present::words::amount;
use pyo3::prelude::*;

use crate::call;
use crate::cluster::Cluster;
use crate::error::Outcome;
use crate::sets::Sets;
use crate::source::Asked;
use crate::task::Task;

/// The most pairs of a candidate and a customer in one result, whose sets then take about a
/// gigabyte.
const MAX_HELD_PAIRS: u64 = 500_000_000;

/// Gives one `Sets`, for all candidates.
#[pyfunction]
pub(crate) fn influence(asked: Asked, cluster: Option<&Cluster>) -> Outcome<Task> {
    let request = asked.request(&forms::INFLUENCE)?;
    call::start(request.settings.clone(), cluster, |session, reporter| {
        let scores_only = request.scores_only;
        let reach = session.reach(request)?;
        let ids = reach.job.candidates().ids().clone();
        reporter.give(if scores_only {
            Sets::scores(ids, reach.scores()?)
        } else {
            let customers = Arc::new(Customers::of(reach.job.market()));
            let mut held = Held::default();
            reach.sets(false, &mut |_, sets| held.add(sets))?;
            Sets::new(ids, held.sets, customers)
        });
        Ok(())
    })
}

/// Gives a `Sets` for each part that fits in memory.
#[pyfunction]
pub(crate) fn influence_sets(asked: Asked, cluster: Option<&Cluster>) -> Outcome<Task> {
    let request = asked.request(&forms::INFLUENCE)?;
    call::start(request.settings.clone(), cluster, |session, reporter| {
        let reach = session.reach(request)?;
        let customers = Arc::new(Customers::of(reach.job.market()));
        let candidates = reach.job.candidates().clone();
        let mut ids = candidates.ids().iter();
        Ok(reach.sets(false, &mut |_, sets| {
            if !sets.is_empty() {
                let own = Ids::from_iter(ids.by_ref().take(sets.len()));
                reporter.give(Sets::new(own, sets, customers.clone()));
            }
            Ok(())
        })?)
    })
}

/// Collects sets up to a limit, because a notebook that runs out of memory loses all its work.
#[derive(Default)]
struct Held {
    sets: Vec<InfluenceSet>,
    pairs: u64,
}

impl Held {
    fn add(&mut self, sets: Vec<InfluenceSet>) -> Result<(), Failure> {
        self.pairs += sets.iter().map(InfluenceSet::len).sum::<u64>();
        if self.pairs > MAX_HELD_PAIRS {
            return Err(Failure::usage(format!(
                "the sets hold over {} customers together, the limit; ask for scores_only or the \
                 top few, or take them one by one from influence_sets",
                amount(MAX_HELD_PAIRS as f64)
            )));
        }
        self.sets.extend(sets);
        Ok(())
    }
}
