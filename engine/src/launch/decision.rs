//! Chooses the lineup with the most buyers or profit, within limits on memory and work.
//!
//! Local search (`exchange`) always finds a lineup. Branch and bound (`exact`) then runs only if
//! every pair of a candidate and a cohort that it reaches fits in memory. A larger job gets no
//! upper bound. Only the local search's passes over the market can go to a cluster's workers; the
//! rest runs in this process.

use super::exact::{Allowance, Best, Search};
use super::exchange::Exchange;
use super::gains::GainSource;
use super::margins::{MAX_PICKS, Margins, noise};
use super::pairs::Pairs;
use super::setting::Launch;
use crate::data::Decimal;
use crate::search::SearchError;
use crate::select::{Cutoff, Goal, SelectError, SelectOptions, SelectStep, Size, Watch};

/// The memory of a search that is not exact, for each unit of the goal's effort. It has room for
/// about 8 million pairs, or 50,000 cohorts.
const DEFAULT_BYTES: u64 = 192 << 20;
/// The pairs may take one part in this many of a search's memory. Its nodes take the rest.
const BYTES_PER_PAIRS_BYTE: u64 = 3;
/// The work allowed at an effort of 1, in visits to a pair by a subgradient step: `BASE_WORK`, plus
/// `WORK_PER_PAIR` for each pair. That takes about a second. It often proves a few picks best, and
/// seldom ten.
const BASE_WORK: u64 = 600_000_000;
const WORK_PER_PAIR: u64 = 80;
/// A resample gets that work divided by this.
const RESAMPLE_PARTS: u64 = 8;
/// Up to this much work, computing gains from the pairs is quicker than a pass over the market,
/// which takes 1,024 candidates at a time and may be shared by a cluster.
const MOST_WEIGHED: u64 = 16_000_000;

/// The candidates chosen for their buyers or profit, and what is proved of them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// The included rows, and then the others.
    pub rows: Vec<u32>,
    /// No allowed lineup has a higher value. There is no such bound if the job is too large for
    /// the [memory that it may use](Launch::search_bytes).
    pub upper_bound: Option<Decimal>,
    /// Whether it is proved that no allowed lineup has a higher value than this one.
    pub is_optimal: bool,
    /// Why the exact search did not finish, if it did not.
    pub cutoff: Option<Cutoff>,
}

impl Launch<'_> {
    /// The most memory that [`choose`](Self::choose) takes for a bound, given a goal's memory limit
    /// and effort, unless the goal is exact. Then it may take all of that limit.
    pub fn search_bytes(memory_limit: u64, effort: u32) -> u64 {
        memory_limit.min(DEFAULT_BYTES.saturating_mul(effort.max(1).into()))
    }

    /// Chooses up to k candidates, so that all of ours together earn the most at these margins.
    ///
    /// If the job is too large to hold, the passes over all candidates go to `source`, which may be
    /// this launch itself. The search for a bound runs here.
    pub fn choose(
        &self,
        margins: &Margins,
        goal: &Goal,
        source: &dyn GainSource,
        options: &SelectOptions,
    ) -> Result<Decision, SearchError> {
        let free = goal.free_rows(self.order.len())?;
        self.check(margins, &goal.include)?;
        let mut decision = Decision {
            rows: goal.include.clone(),
            upper_bound: None,
            is_optimal: false,
            cutoff: None,
        };
        let most = match goal.size {
            Size::Count(k) => k,
            Size::Included => goal.include.len(),
            Size::Share(_) => return Err(SelectError::TargetForValue.into()),
        };
        let forced = goal.forced();
        let choices = goal.choices(&free);
        let room = goal.constraints.room_beside(forced);
        let slots = (most - forced.len()).min(room.most_of(&choices));
        if goal.exact && forced.len() + slots > MAX_PICKS {
            return Err(SelectError::TooManyPicks(MAX_PICKS).into());
        }
        let find_pairs = |bytes: u64, watch: &Watch| {
            if forced.len() + slots > MAX_PICKS {
                return Ok(None);
            }
            let most_bytes = bytes / BYTES_PER_PAIRS_BYTE;
            Pairs::find(self, margins, forced, &choices, most_bytes, watch)
        };
        options.report(SelectStep::Exchanging { picks: 0 });
        let mut bytes = Self::search_bytes(goal.memory_limit, goal.bound_effort);
        let pairs = find_pairs(bytes, &Watch::for_cancel(options))?;
        options.cancel.check()?;
        if pairs.is_none() && goal.only_grades() && !goal.exact {
            return Ok(decision);
        }
        let exchange = Exchange {
            source: match &pairs {
                Some(pairs) if pairs.work(pairs.count) <= MOST_WEIGHED => pairs,
                _ => source,
            },
            margins,
            constraints: &goal.constraints,
            forced,
            choices: &choices,
            most: (forced.len() + slots).min(MAX_PICKS),
            noise: noise(self.weights()),
            options,
        };
        let found = exchange.run()?;
        if !goal.only_grades() {
            decision.rows.clone_from(&found);
        }

        // An exact search may hold more pairs. Finding those is part of it, and can be cut short.
        let watch = Watch::new(goal, options, 0);
        let mut more_pairs = None;
        if goal.exact && bytes < goal.memory_limit {
            bytes = goal.memory_limit;
            if pairs.is_none() {
                self.show(&exchange, self.value(margins, &found)?, None);
                more_pairs = find_pairs(bytes, &watch)?;
                options.cancel.check()?;
            }
        }
        let Some(pairs) = pairs.as_ref().or(more_pairs.as_ref()) else {
            let cutoff = watch.stopped_by().unwrap_or(Cutoff::MemoryLimit);
            decision.cutoff = goal.exact.then_some(cutoff);
            return Ok(decision);
        };
        let allowance = Allowance::new(watch, bytes, work(goal, pairs, options));
        let mut search = Search::new(pairs, &exchange, allowance, &found[forced.len()..]);
        let cutoff = if goal.exact {
            self.show(&exchange, search.best.value, None);
            search.run(&|best| self.show(&exchange, best.value, Some(best.bound)))
        } else {
            options.report(SelectStep::Bounding);
            search.run(&|_| {})
        };
        options.cancel.check()?;

        let Best {
            rows,
            mut value,
            bound,
        } = search.best;
        if goal.only_grades() {
            value = pairs.value(&goal.include);
        } else {
            decision.rows = [forced, &rows].concat();
        }
        decision.is_optimal = bound <= value + exchange.noise;
        decision.cutoff = cutoff.filter(|_| goal.exact && !decision.is_optimal);
        let bound = if decision.is_optimal { value } else { bound };
        decision.upper_bound = Some(margins.decimal(bound, self.weights()));
        Ok(decision)
    }

    /// Reports an exact search's progress.
    fn show(&self, space: &Exchange, value: i128, bound: Option<i128>) {
        let decimal = |sum| space.margins.decimal(sum, self.weights());
        space.options.report(SelectStep::ProvingValue {
            best: decimal(value),
            bound: bound.map(decimal),
        });
    }
}

/// The work that a goal allows its search.
fn work(goal: &Goal, pairs: &Pairs, options: &SelectOptions) -> u64 {
    let usual = BASE_WORK + WORK_PER_PAIR * pairs.count;
    if options.is_resample {
        usual / RESAMPLE_PARTS * u64::from(goal.bound_effort.min(1))
    } else if goal.exact {
        u64::MAX
    } else {
        usual.saturating_mul(goal.bound_effort.into())
    }
}
