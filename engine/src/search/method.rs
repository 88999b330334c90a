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
/// An estimate tries this many candidates, or one in this many if that is fewer.
const SAMPLED_CANDIDATES: usize = 16;
/// Half of them will do if they take this long.
const PATIENCE: Duration = Duration::from_millis(2);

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
        let by_candidate = self.estimate_by_candidate(kernel, trees, counted_share.is_none())?;
        if by_candidate < LEAST_PER_CUSTOMER * customers {
            return Ok(Method::ByCandidate);
        }
        let pass = self.pass(kernel, trees, Audience::Plain);
        if pass.estimate(counted_share, by_candidate)? < by_candidate {
            Ok(Method::ByCustomer)
        } else {
            Ok(Method::ByCandidate)
        }
    }

    /// About how long the search by candidate would take on one thread.
    fn estimate_by_candidate<T: Value>(
        &self,
        kernel: impl Kernel,
        trees: &Trees<T>,
        lists_sets: bool,
    ) -> Result<Duration, Cancelled> {
        let dims = self.market.attributes().len();
        let count = SAMPLED_CANDIDATES.min(self.candidates() / SAMPLED_CANDIDATES);
        let silent = SearchOptions::default();
        let meter = Meter::new(&silent, count, 1);
        let try_one = |row: usize| {
            let each = self.each(kernel, trees, &self.points[row * dims..][..dims]);
            match lists_sets {
                true => each.sets(&meter).map(drop),
                false => each.scores(&|_| 1, &meter).map(drop),
            }
        };
        // The first search also pays for the working memory.
        try_one(0)?;
        let began = Instant::now();
        let mut tried = 0;
        // In two halves, each spread over all, so that the first can do where candidates are slow.
        for half in 0..2 {
            for row in spaced(0..self.candidates(), count).skip(half).step_by(2) {
                try_one(row)?;
                tried += 1;
            }
            if began.elapsed() > PATIENCE {
                break;
            }
        }
        Ok(began
            .elapsed()
            .mul_f64(self.candidates() as f64 / f64::from(tried)))
    }
}
