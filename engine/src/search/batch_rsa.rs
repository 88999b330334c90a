//! The default algorithm: takes a method for the plain customers, and adds the customers with
//! wishes.

use kmac_kernel::tree::Trees;
use kmac_kernel::vector::{Kernel, Value};

use super::by_candidate::{Each, ScratchPool};
use super::by_customer::{Audience, Lattice, Pass, ProfileCache};
use super::choice::{Choice, quicker};
use super::meter::Meter;
use super::method::Method;
use super::options::SearchOptions;
use super::trees::TreeTask;
use crate::cancel::Cancelled;
use crate::data::InfluenceSet;
use crate::market::Market;

/// What a search is to give.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    /// Nothing: it only finds what later searches will need.
    Preparation,
    /// The method that it would take to sum every customer.
    Choice,
    Sets,
    /// For each candidate, the weight of its customers, each times their factor if there are any.
    Scores(Option<&'a [u8]>),
}

/// What it gives. What was not wanted is empty.
pub(super) struct Found {
    pub(super) method: Method,
    /// As in [`Choice`].
    pub(super) by_customer_from: Option<usize>,
    pub(super) sets: Vec<InfluenceSet>,
    pub(super) scores: Vec<u64>,
}

/// A search with the default algorithm.
pub(super) struct BatchRsa<'a> {
    pub(super) market: &'a Market,
    pub(super) scratch: &'a ScratchPool,
    pub(super) profiles: &'a ProfileCache,
    /// The candidates in half steps, one after another.
    pub(super) points: &'a [i64],
    pub(super) lattice: Option<&'a Lattice>,
    pub(super) options: &'a SearchOptions,
    pub(super) wanted: Wanted<'a>,
}

impl TreeTask for BatchRsa<'_> {
    type Output = Result<Found, Cancelled>;

    fn run<T: Value>(self, kernel: impl Kernel, trees: &Trees<T>) -> Self::Output {
        let each = self.each(trees);
        let Choice {
            method,
            by_customer_from,
        } = self.choose(&each, &self.pass(kernel, trees, Audience::Plain))?;
        let has_plain = !trees.customers.is_empty();
        let by_candidate = has_plain && method == Method::ByCandidate;
        let mut passes = Vec::new();
        if has_plain && !by_candidate {
            passes.push(self.pass(kernel, trees, Audience::Plain));
        }
        if self.market.has_wishes() {
            passes.push(self.pass(kernel, trees, Audience::Wishful));
        }
        let candidates = self.candidates();
        let pass_count = passes.len() + usize::from(by_candidate);
        let meter = Meter::new(self.options, candidates, pass_count);
        let mut found = Found {
            method,
            by_customer_from,
            sets: Vec::new(),
            scores: Vec::new(),
        };
        match self.wanted {
            Wanted::Choice => return Ok(found),
            Wanted::Preparation => {
                return passes.iter().try_for_each(Pass::prepare).map(|()| found);
            }
            Wanted::Sets => {
                if by_candidate {
                    found.sets = each.sets(&meter)?;
                }
                for pass in &passes {
                    join(&mut found.sets, pass.sets(&meter)?, |set, more| {
                        *set |= more
                    });
                }
                found.sets.resize(candidates, InfluenceSet::new());
            }
            Wanted::Scores(factors) => {
                let weight = &|customer: u32| {
                    let factor = factors.map_or(1, |factors| factors[customer as usize]);
                    u64::from(factor) * self.market.weights().units(customer)
                };
                if by_candidate {
                    found.scores = each.scores(weight, &meter)?;
                }
                for pass in &passes {
                    let more = pass.scores(weight, &meter)?;
                    join(&mut found.scores, more, |score, more| *score += more);
                }
                found.scores.resize(candidates, 0);
            }
        }
        meter.finish();
        Ok(found)
    }
}

/// Adds one audience's results to those so far, if there are any.
fn join<R>(results: &mut Vec<R>, more: Vec<R>, add: impl Fn(&mut R, R)) {
    if results.is_empty() {
        *results = more;
        return;
    }
    for (result, more) in results.iter_mut().zip(more) {
        add(result, more);
    }
}

impl<'a> BatchRsa<'a> {
    fn candidates(&self) -> usize {
        self.points.len() / self.market.attributes().len()
    }

    fn pass<T, K>(&self, kernel: K, trees: &'a Trees<T>, audience: Audience) -> Pass<'a, T, K> {
        Pass {
            kernel,
            market: self.market,
            trees,
            cache: self.profiles,
            audience,
            points: self.points,
            lattice: self.lattice,
            cancel: &self.options.cancel,
        }
    }

    fn each<T>(&self, trees: &'a Trees<T>) -> Each<'a, T> {
        Each {
            trees,
            pool: self.scratch,
            points: self.points,
            options: self.options,
        }
    }

    /// The method for the plain customers, or for the others if there are only those.
    fn choose<T: Value, K: Kernel>(
        &self,
        each: &Each<T>,
        pass: &Pass<T, K>,
    ) -> Result<Choice, Cancelled> {
        if each.trees.customers.is_empty() && self.market.has_wishes() {
            return Ok(Method::ByCustomer.into());
        }
        if let Some(method) = self.options.method {
            return Ok(method.into());
        }
        let counted_share = match self.wanted {
            Wanted::Scores(Some(factors)) => {
                let counted = factors.iter().filter(|&&factor| factor > 0).count();
                Some(counted as f64 / factors.len() as f64)
            }
            Wanted::Scores(None) | Wanted::Choice => Some(1.0),
            Wanted::Preparation | Wanted::Sets => None,
        };
        quicker(each, pass, counted_share)
    }
}
