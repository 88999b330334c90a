//! The default algorithm. It searches the plain customers with the method that `choice` picks, and
//! adds the customers with wishes, who are always searched by customer.
//!
//! # The changeover
//!
//! A sample can mislead, so the chosen method runs under a budget of work. If the budget runs out,
//! the results of the finished candidates are kept, and the choice is made again for the others.
//! The measured work per finished candidate then gives a lower bound on the estimate of the method
//! that overran. This repeats until every candidate is finished. Both methods are exact, so a
//! changeover never changes the result.
//!
//! For example, suppose that the estimates are 100 by candidate and 40 by customer. The search by
//! customer starts, with a budget of 120. If that runs out with a quarter of the candidates
//! finished, the other three quarters are taken to cost 360 by customer. By candidate they cost
//! about 75, so that method takes over.
//!
//! A method that is set in the options has no budget, and never changes over. A cluster sets it for
//! a job's long tasks, from one worker's sample.

use kmac_kernel::tree::Trees;
use kmac_kernel::vector::{Kernel, Value};

use super::budget::{Budget, Partial};
use super::by_candidate::{Each, ScratchPool};
use super::by_customer::{Audience, Lattice, Pass, ProfileCache, Purpose};
use super::choice::{Choice, Estimates, quicker};
use super::meter::Meter;
use super::method::Method;
use super::options::SearchOptions;
use super::trees::TreeTask;
use crate::cancel::Cancelled;
use crate::data::InfluenceSet;
use crate::market::Market;

/// What the caller wants from a search.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    /// No result. The search only fills the caches that later searches will need.
    Preparation,
    /// Only the method that would be chosen for a whole selection.
    Choice,
    Sets,
    /// For each candidate, the total weight of its customers. If factors are given, each customer's
    /// weight is multiplied by their factor.
    Scores(Option<&'a [u8]>),
}

/// The result of a search. `sets` and `scores` are empty unless they were wanted.
pub(super) struct Found {
    pub(super) method: Method,
    /// As in [`Choice`].
    pub(super) by_customer_from: Option<usize>,
    pub(super) sets: Vec<InfluenceSet>,
    pub(super) scores: Vec<u64>,
}

/// A search with the default algorithm.
#[derive(Clone, Copy)]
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
        let budget = &Budget::unlimited(&self.options.cancel);
        let mut choice = self.choose(kernel, trees, Estimates::default())?;
        let has_plain = !trees.customers.is_empty();
        let has_wishes = self.market.has_wishes();
        let wishful = has_wishes.then(|| self.pass(kernel, trees, Audience::Wishful, budget));
        let passes = usize::from(has_plain) + usize::from(has_wishes);
        let meter = Meter::new(self.options, self.candidates(), passes);
        let mut found = Found {
            method: choice.method,
            by_customer_from: None,
            sets: Vec::new(),
            scores: Vec::new(),
        };
        match self.wanted {
            Wanted::Choice => return Ok(found),
            Wanted::Preparation => {
                if has_plain && choice.method == Method::ByCustomer {
                    // Running out of budget here is no error. The search itself will run out too,
                    // and change over.
                    let budget = &Budget::new(&self.options.cancel, choice.allowance);
                    budget.unless_spent(
                        self.pass(kernel, trees, Audience::Plain, budget).prepare(),
                    )?;
                }
                return wishful.iter().try_for_each(Pass::prepare).map(|()| found);
            }
            Wanted::Sets => {
                (found.sets, choice) = self.search_plain(
                    (kernel, trees, choice),
                    &|each| each.sets(&meter),
                    &|pass| pass.sets(&meter),
                )?;
                if let Some(pass) = &wishful {
                    for (set, more) in found.sets.iter_mut().zip(pass.sets(&meter)?.results) {
                        *set |= more;
                    }
                }
            }
            Wanted::Scores(factors) => {
                let weight = &|customer: u32| {
                    let factor = factors.map_or(1, |factors| factors[customer as usize]);
                    u64::from(factor) * self.market.weights().units(customer)
                };
                (found.scores, choice) = self.search_plain(
                    (kernel, trees, choice),
                    &|each| each.scores(weight, &meter),
                    &|pass| pass.scores(weight, &meter),
                )?;
                if let Some(pass) = &wishful {
                    let more = pass.scores(weight, &meter)?.results;
                    for (score, more) in found.scores.iter_mut().zip(more) {
                        *score += more;
                    }
                }
            }
        }
        meter.finish();
        found.method = choice.method;
        found.by_customer_from = choice.by_customer_from;
        Ok(found)
    }
}

type Searched<R> = Result<Partial<R>, Cancelled>;

impl<'a> BatchRsa<'a> {
    fn candidates(&self) -> usize {
        self.points.len() / self.market.attributes().len()
    }

    fn pass<T, K>(
        &self,
        kernel: K,
        trees: &'a Trees<T>,
        audience: Audience,
        budget: &'a Budget,
    ) -> Pass<'a, T, K> {
        Pass {
            kernel,
            market: self.market,
            trees,
            cache: self.profiles,
            audience,
            points: self.points,
            lattice: self.lattice,
            budget,
        }
    }

    fn each<T>(&self, trees: &'a Trees<T>, budget: &'a Budget) -> Each<'a, T> {
        Each {
            trees,
            pool: self.scratch,
            points: self.points,
            options: self.options,
            budget,
        }
    }

    /// Searches the plain customers, and changes over whenever the budget runs out. Returns the
    /// results and the last choice made.
    fn search_plain<T: Value, K: Kernel, R: Clone + Default>(
        &self,
        (kernel, trees, mut choice): (K, &Trees<T>, Choice),
        by_candidate: &dyn Fn(Each<T>) -> Searched<R>,
        by_customer: &dyn Fn(Pass<T, K>) -> Searched<R>,
    ) -> Result<(Vec<R>, Choice), Cancelled> {
        if trees.customers.is_empty() {
            return Ok((vec![R::default(); self.candidates()], choice));
        }
        let attempt = |search: &BatchRsa, choice: &Choice| {
            let budget = &Budget::new(&self.options.cancel, choice.allowance);
            let found = match choice.method {
                Method::ByCandidate => by_candidate(search.each(trees, budget)),
                Method::ByCustomer => {
                    by_customer(search.pass(kernel, trees, Audience::Plain, budget))
                }
            };
            Ok((found?, budget.spent()))
        };
        let dims = trees.products.dims;
        let (mut found, mut spent) = attempt(self, &choice)?;
        let mut tried = self.candidates();
        let mut least = Estimates::default();
        while !found.missing.is_empty() {
            let mut points = Vec::new();
            for missing in &found.missing {
                points.extend(&self.points[missing.start * dims..missing.end * dims]);
            }
            let rest = BatchRsa {
                points: &points,
                lattice: None,
                ..*self
            };
            // Assume that each remaining candidate costs as much as a finished one did. If none was
            // finished, assume twice the work spent, so that the next budget is larger.
            let left = rest.candidates();
            let needed = match tried - left {
                0 => 2.0 * spent as f64,
                done => spent as f64 * left as f64 / done as f64,
            };
            match choice.method {
                Method::ByCandidate => least.by_candidate = needed as u64,
                Method::ByCustomer => least.by_customer = needed as u64,
            }
            choice = rest.choose(kernel, trees, least)?;
            // The samples were wrong once, so later searches must not rely on them.
            choice.by_customer_from = None;
            let more;
            (more, spent) = attempt(&rest, &choice)?;
            found.fill(more);
            tried = left;
        }
        Ok((found.results, choice))
    }

    /// Chooses the method for the plain customers. If all customers have wishes, it is the search
    /// by customer.
    fn choose<T: Value>(
        &self,
        kernel: impl Kernel,
        trees: &Trees<T>,
        least: Estimates,
    ) -> Result<Choice, Cancelled> {
        if trees.customers.is_empty() && self.market.has_wishes() {
            return Ok(Method::ByCustomer.into());
        }
        if let Some(method) = self.options.method {
            return Ok(method.into());
        }
        let purpose = match self.wanted {
            Wanted::Scores(Some(factors)) => {
                let counted = factors.iter().filter(|&&factor| factor > 0).count();
                Purpose::Scores(counted as f64 / factors.len() as f64)
            }
            Wanted::Scores(None) => Purpose::Scores(1.0),
            Wanted::Choice => Purpose::Selection,
            Wanted::Preparation | Wanted::Sets => Purpose::Sets,
        };
        let budget = &Budget::unlimited(&self.options.cancel);
        let pass = self.pass(kernel, trees, Audience::Plain, budget);
        quicker(&self.each(trees, budget), &pass, purpose, least)
    }
}
