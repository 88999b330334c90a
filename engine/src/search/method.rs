//! The two ways in which the default algorithm can search, and the choice between them.

use std::fmt;
use std::time::{Duration, Instant};

use super::by_candidate::{Each, ScratchPool};
use super::by_customer::{Audience, LEAST_PER_CUSTOMER, Pass, ProfileCache};
use super::kernel::{Kernel, Value};
use super::meter::Meter;
use super::options::SearchOptions;
use super::tree::{TreeTask, Trees};
use crate::cancel::Cancelled;
use crate::data::InfluenceSet;
use crate::market::Market;
use crate::sample::spaced;

/// With fewer candidates, a batch has too little to share, and a sample would be most of the work.
const FEW_CANDIDATES: usize = 32;
/// A few candidates are timed first, and settle the choice if one method leads by this factor.
const ROUGH_SAMPLE: usize = 3;
const CLEAR_LEAD: u32 = 5;
/// Otherwise one in this many is timed, up to this many.
const CANDIDATES_PER_SAMPLED: usize = 12;
const FINE_SAMPLE: usize = 24;

/// How [`Algorithm::BatchRsa`](crate::Algorithm::BatchRsa) searches. Both give the same answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Each candidate walks the trees. It suits many products and few candidates. Customers with
    /// wishes are searched the other way even so.
    ByCandidate,
    /// Each customer's skyline meets whole batches of candidates. It suits many candidates.
    ByCustomer,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[Self::ByCandidate, Self::ByCustomer];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::ByCandidate => "by-candidate",
            Self::ByCustomer => "by-customer",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// What a search is to give.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    /// Nothing: it only finds what later searches will need.
    Preparation,
    /// The method that it would take to list sets.
    Choice,
    Sets,
    /// For each candidate, the weight of its customers, each times their factor if there are any.
    Scores(Option<&'a [u8]>),
}

/// What it gives. What was not wanted is empty.
pub(super) struct Found {
    pub(super) method: Method,
    pub(super) sets: Vec<InfluenceSet>,
    pub(super) scores: Vec<u64>,
}

/// A search with the default algorithm.
pub(super) struct Search<'a> {
    pub(super) market: &'a Market,
    pub(super) scratch: &'a ScratchPool,
    pub(super) profiles: &'a ProfileCache,
    /// The candidates in half steps, one after another.
    pub(super) points: &'a [i64],
    pub(super) options: &'a SearchOptions,
    pub(super) wanted: Wanted<'a>,
}

impl TreeTask for Search<'_> {
    type Output = Result<Found, Cancelled>;

    fn run<T: Value>(self, kernel: impl Kernel, trees: &Trees<T>) -> Self::Output {
        let method = self.method(kernel, trees)?;
        let has_plain = trees.customers.len() > 0;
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
        let each = self.each(kernel, trees, self.points);
        let mut found = Found {
            method,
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

impl<'a> Search<'a> {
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
            cancel: &self.options.cancel,
        }
    }

    fn each<T, K>(&self, kernel: K, trees: &'a Trees<T>, points: &'a [i64]) -> Each<'a, T, K> {
        Each {
            kernel,
            trees,
            pool: self.scratch,
            points,
            options: self.options,
        }
    }

    /// Times a sample of each method. The clock can change the choice, but never the answer.
    fn method<T: Value>(&self, kernel: impl Kernel, trees: &Trees<T>) -> Result<Method, Cancelled> {
        let customers = trees.customers.len() as u32;
        if customers == 0 && self.market.has_wishes() {
            return Ok(Method::ByCustomer);
        }
        if let Some(method) = self.options.method {
            return Ok(method);
        }
        if self.candidates() < FEW_CANDIDATES || customers == 0 {
            return Ok(Method::ByCandidate);
        }
        // Only the search by customer can skip the customers who count for nothing.
        let counted_share = match self.wanted {
            Wanted::Scores(Some(factors)) => {
                let counted = factors.iter().filter(|&&factor| factor > 0).count();
                Some(counted as f64 / factors.len() as f64)
            }
            Wanted::Scores(None) => Some(1.0),
            Wanted::Preparation | Wanted::Choice | Wanted::Sets => None,
        };
        let time_candidates =
            |count: usize| self.time_by_candidate(kernel, trees, count, counted_share.is_none());
        let rough = time_candidates(ROUGH_SAMPLE)?;
        if rough * CLEAR_LEAD < LEAST_PER_CUSTOMER * customers {
            return Ok(Method::ByCandidate);
        }
        let pass = self.pass(kernel, trees, Audience::Plain);
        let by_customer = pass.estimate(counted_share, rough * CLEAR_LEAD)?;
        let mut by_candidate = rough;
        if rough < by_customer * CLEAR_LEAD && by_customer < rough * CLEAR_LEAD {
            let count = self.candidates() / CANDIDATES_PER_SAMPLED;
            by_candidate = time_candidates(count.clamp(ROUGH_SAMPLE, FINE_SAMPLE))?;
        }
        Ok(if by_customer < by_candidate {
            Method::ByCustomer
        } else {
            Method::ByCandidate
        })
    }

    /// About how long the search by candidate would take on one thread, by `count` candidates.
    fn time_by_candidate<T: Value>(
        &self,
        kernel: impl Kernel,
        trees: &Trees<T>,
        count: usize,
        lists_sets: bool,
    ) -> Result<Duration, Cancelled> {
        let dims = self.market.attributes().len();
        let silent = SearchOptions::default();
        let meter = Meter::new(&silent, count, 1);
        let began = Instant::now();
        for row in spaced(0..self.candidates(), count) {
            let each = self.each(kernel, trees, &self.points[row * dims..][..dims]);
            if lists_sets {
                each.sets(&meter)?;
            } else {
                each.scores(&|_| 1, &meter)?;
            }
        }
        Ok(began
            .elapsed()
            .mul_f64(self.candidates() as f64 / count as f64))
    }
}
