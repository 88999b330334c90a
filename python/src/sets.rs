//! Candidates with what they reach, kept compact until Python looks at one.

use std::sync::Arc;

use arrow_array::builder::LargeStringBuilder;
use kmac_engine::{Ids, InfluenceSet};
use kmac_job::JobError;
use kmac_job::remote::Customers;
use kmac_present::words::amount;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::error::{Error, Outcome};
use crate::frame::{self, Frame};
use crate::task::Task;

/// The most rows in a frame of pairs, which then takes about 3 GB.
const MAX_FRAME_PAIRS: u64 = 100_000_000;

#[pyclass(frozen, module = "kmac._native")]
pub(crate) struct Sets {
    ids: Arc<Ids>,
    amounts: Vec<f64>,
    /// `None` if only scores were found.
    reached: Option<Arc<Reached>>,
}

struct Reached {
    sets: Vec<InfluenceSet>,
    customers: Arc<Customers>,
}

impl Sets {
    pub(crate) fn new(ids: Ids, sets: Vec<InfluenceSet>, customers: Arc<Customers>) -> Self {
        Self {
            ids: Arc::new(ids),
            amounts: sets.iter().map(|set| customers.amount(set)).collect(),
            reached: Some(Arc::new(Reached { sets, customers })),
        }
    }

    pub(crate) fn scores(ids: Ids, amounts: Vec<f64>) -> Self {
        Self {
            ids: Arc::new(ids),
            amounts,
            reached: None,
        }
    }
}

impl Drop for Sets {
    fn drop(&mut self) {
        kmac_node::heap::release_soon();
    }
}

#[pymethods]
impl Sets {
    fn __len__(&self) -> usize {
        self.amounts.len()
    }

    /// A candidate's id, its amount and its customers.
    fn row(&self, row: usize) -> PyResult<(String, f64, Option<Vec<String>>)> {
        let amount = self
            .amounts
            .get(row)
            .ok_or_else(|| PyIndexError::new_err(row))?;
        let customers = self.reached.as_ref().map(|reached| {
            let id = |customer| reached.customers.ids.get(customer as usize).into_owned();
            reached.sets[row].iter().map(id).collect()
        });
        Ok((self.ids.get(row).into_owned(), *amount, customers))
    }

    /// The columns `id` and `influence`.
    fn frame(&self) -> Outcome<Frame> {
        let amounts = frame::numbers(self.amounts.iter().copied().map(Some).collect());
        let ids = frame::texts(self.ids.iter().map(Some));
        Frame::new(vec![("id".into(), ids), ("influence".into(), amounts)])
    }

    /// Gives the columns `id` and `customer`, with a row for each customer in each set.
    fn pairs(&self) -> Outcome<Task> {
        let Some(reached) = self.reached.clone() else {
            return Err(Error::usage(
                "only scores were found; leave out scores_only to get the pairs",
            ));
        };
        let pairs: u64 = reached.sets.iter().map(InfluenceSet::len).sum();
        if pairs > MAX_FRAME_PAIRS {
            return Err(Error::usage(format!(
                "there are {} pairs, and a table takes {}; go through the candidates one by one",
                amount(pairs as f64),
                amount(MAX_FRAME_PAIRS as f64)
            )));
        }
        let ids = self.ids.clone();
        Task::start(move |reporter| {
            let mut candidates = LargeStringBuilder::new();
            let mut customers = LargeStringBuilder::new();
            for (id, set) in ids.iter().zip(&reached.sets) {
                if reporter.cancel.is_cancelled() {
                    return Err(JobError::Cancelled.into());
                }
                for customer in set {
                    candidates.append_value(&id);
                    customers.append_value(reached.customers.ids.get(customer as usize));
                }
            }
            reporter.give(Frame::new(vec![
                ("id".into(), Arc::new(candidates.finish())),
                ("customer".into(), Arc::new(customers.finish())),
            ])?);
            Ok(())
        })
    }
}
