//! What each kind of work takes at its peak, in bytes. The figures are measured, and rounded up.

use kmac_engine::{Goal, Launch, held_pairs};
use kmac_job::Job;
use kmac_proto::v1;
use prost::Message;

use crate::store::JobRecord;

/// A thread's stack and first pages.
const PER_TASK: u64 = 1 << 20;
/// One value of a market: as written, on its grid, and in a tree.
const PER_MARKET_VALUE: u64 = 16;
/// One value of a candidate, in its table.
const PER_CANDIDATE_VALUE: u64 = 10;
/// A candidate's position in Hilbert order, its score and its id.
const PER_CANDIDATE: u64 = 24;
/// A row's index, held once in a list and once in the encoded shard.
const PER_SHARD_ROW: u64 = 12;
/// For a job of the first release, which did not store what its candidates take.
const PER_UNMEASURED_CANDIDATE: u64 = 96;
/// Details are mostly small numbers, which take a byte or two as stored and eight as decoded.
const PER_DETAIL_BYTE: u64 = 8;
/// A candidate's gains, losses and ranks in a selection.
const PER_RANKED_CANDIDATE: u64 = 112;
/// A customer's Lagrange multipliers and class, and their part of the larger pool of sets that a
/// large market has.
const PER_CUSTOMER_WITH_MULTIPLIERS: u64 = 88;
/// A pair of a candidate and a customer, held while a bound is computed.
const PER_PAIR: u64 = 12;
/// A product's or a customer's place in an explanation's counts.
const PER_COUNTED_ROW: u64 = 32;
/// A customer's skyline, or their options in a launch.
const PER_SKYLINE: u64 = 160;
/// Selection fetches about this many sets for each pick, and keeps them.
const SETS_PER_PICK: u64 = 16;
/// The assumed length of a lineup whose goal does not fix it.
const USUAL_PICKS: u64 = 32;
/// What an exact search holds for each pair at each depth. It has as many depths as picks, plus
/// `EXTRA_DEPTH`.
const PER_SEARCHED_PAIR: u64 = 16;
const EXTRA_DEPTH: u64 = 4;
/// What the search for buyers or profit holds for each pair and each customer, if none merge.
const PER_VALUED_PAIR: u64 = 48;
const PER_VALUED_CUSTOMER: u64 = 2048;
/// An exact search spends at least this effort on its Lagrange multipliers.
const EXACT_EFFORT: u32 = 8;

/// The total size of a job's influence sets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct SetSizes {
    /// The sum of the sets' sizes.
    pub(crate) pairs: u64,
    /// The encoded size of the sets that must be loaded.
    pub(crate) bytes: u64,
}

/// A market with its trees.
pub(crate) fn market(market: &v1::Market) -> u64 {
    let rows = u64::from(market.product_count) + u64::from(market.customer_count);
    market.size_bytes + rows * market.attributes.len() as u64 * PER_MARKET_VALUE
}

/// A running job's candidates, given the bytes of their ids.
pub(crate) fn candidates(count: usize, attributes: usize, id_bytes: usize) -> u64 {
    count as u64 * (PER_CANDIDATE + PER_CANDIDATE_VALUE * attributes as u64) + id_bytes as u64
}

pub(crate) fn stored_candidates(record: &JobRecord) -> u64 {
    match record.spec.candidate_bytes {
        0 => u64::from(record.job.candidate_count) * PER_UNMEASURED_CANDIDATE,
        bytes => bytes,
    }
}

/// A market cut into `count` shards. Every shard repeats the products, and a row takes about as
/// much as in the market's file.
pub(crate) fn shards(market: &v1::Market, count: u32) -> u64 {
    let [products, customers] = [market.product_count, market.customer_count].map(u64::from);
    let per_row = market.size_bytes / (products + customers).max(1) + PER_SHARD_ROW;
    (u64::from(count) * products + customers) * per_row
}

pub(crate) fn details(details: &v1::Details) -> u64 {
    details.encoded_len() as u64 * PER_DETAIL_BYTE
}

/// An explanation or a skyline, apart from the market itself.
pub(crate) fn explanation(market: &v1::Market) -> u64 {
    let rows = u64::from(market.product_count) + u64::from(market.customer_count);
    PER_TASK + rows * PER_COUNTED_ROW
}

/// A pass over the customers' skylines, apart from the market itself.
pub(crate) fn analysis(market: &v1::Market) -> u64 {
    PER_TASK + u64::from(market.customer_count) * PER_SKYLINE
}

/// A selection, not counting its exact search.
pub(crate) fn selection(
    record: &JobRecord,
    market: &v1::Market,
    goal: &v1::Goal,
    sets: SetSizes,
) -> u64 {
    let job = &record.job;
    let candidates = u64::from(job.candidate_count);
    let customers = u64::from(market.customer_count);
    let fetched = picks(goal).saturating_mul(SETS_PER_PICK).min(candidates);
    let mean_pairs = sets.pairs / candidates.max(1);
    let details = if job.has_details {
        analysis(market) + record.spec.details_bytes
    } else {
        0
    };
    let choosing = candidates * PER_RANKED_CANDIDATE
        + customers * PER_CUSTOMER_WITH_MULTIPLIERS
        + fetched * (2 * mean_pairs).min(customers / 8)
        + held(job, goal, sets) * PER_PAIR;
    // Each scenario is a market of its own. A mean over them holds all at once.
    let scenarios = match (goal.across_scenarios, &goal.compare) {
        (true, _) => 1 + u64::from(record.spec.scenario_count),
        (false, Some(_)) => 1,
        (false, None) => 0,
    };
    let per_scenario =
        self::market(market) + analysis(market) + stored_candidates(record) + choosing;
    PER_TASK
        + details
        + sets.bytes
        + choosing * searches_at_once(market, goal.validate)
        + scenarios * per_scenario
}

/// How many lineups a job may choose side by side.
pub(crate) fn searches_at_once(market: &v1::Market, validates: bool) -> u64 {
    if validates && market.customer_count as usize <= Job::SMALL_SAMPLE {
        Job::RESAMPLES_AT_ONCE as u64
    } else {
        1
    }
}

/// A report, which selects again for the shorter lineups and for a small sample's resamples, and
/// builds the market again for each price cut and scenario.
pub(crate) fn report(
    record: &JobRecord,
    market: &v1::Market,
    goal: &v1::Goal,
    sets: SetSizes,
) -> u64 {
    let is_small = market.customer_count as usize <= Job::SMALL_SAMPLE;
    let validated = goal.clone().with_validate(is_small);
    let mut bytes = selection(record, market, &validated, sets) + self::market(market);
    if is_small && goal.objective().is_sales() {
        bytes += searches_at_once(market, true) * value_bound(market, goal, sets);
    }
    bytes + stored_candidates(record) + record.spec.details_bytes
}

/// The goal's memory limit for an exact search.
pub(crate) fn exact_limit(goal: &v1::Goal) -> u64 {
    match goal.memory_limit {
        0 => Goal::DEFAULT_MEMORY_LIMIT,
        bytes => bytes,
    }
}

/// How much of that limit an exact search over these sets can use.
pub(crate) fn exact_search(goal: &v1::Goal, sets: SetSizes) -> u64 {
    let asked = exact_limit(goal);
    if goal.objective().is_sales() {
        return asked;
    }
    let depth = picks(goal) + EXTRA_DEPTH;
    asked.min(sets.pairs.saturating_mul(depth * PER_SEARCHED_PAIR))
}

/// The search that bounds buyers or profit, if it is not exact.
pub(crate) fn value_bound(market: &v1::Market, goal: &v1::Goal, sets: SetSizes) -> u64 {
    let pairs = sets.pairs.saturating_mul(PER_VALUED_PAIR);
    let unmerged = pairs.saturating_add(u64::from(market.customer_count) * PER_VALUED_CUSTOMER);
    unmerged.min(Launch::search_bytes(
        exact_limit(goal),
        goal.bound_effort.unwrap_or(1),
    ))
}

fn held(job: &v1::Job, goal: &v1::Goal, sets: SetSizes) -> u64 {
    let least = if goal.exact { EXACT_EFFORT } else { 1 };
    let effort = goal.bound_effort.unwrap_or(1).max(least);
    held_pairs(job.candidate_count as usize, sets.pairs, effort)
}

fn picks(goal: &v1::Goal) -> u64 {
    match goal.size {
        Some(v1::goal::Size::K(k)) => k.into(),
        _ => USUAL_PICKS + goal.include.len() as u64,
    }
}
