//! Why each pick is in the lineup.

use super::ranking::Scored;
use crate::data::{InfluenceSet, Weights, members};

/// A picked candidate. Amounts are in [units of weight](Weights), which without weights are
/// customers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pick {
    /// Its 0-based row.
    pub candidate: u32,
    /// What it adds to the picks before it.
    pub gain: u64,
    /// What it reaches by itself.
    pub influence: u64,
    /// How many customers it reaches. With weights, this is Kish's effective sample size, which is
    /// smaller if the weights are uneven.
    pub customers: u64,
    /// What no other pick reaches.
    pub unique: u64,
    /// The best allowed candidate to take its place, if there is any.
    pub replacement: Option<Replacement>,
}

/// A candidate in the place of one pick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Replacement {
    /// Its 0-based row.
    pub candidate: u32,
    /// What the lineup would then reach.
    pub reach: u64,
}

/// The owner of a customer whom no pick reaches.
const NOBODY: u32 = 0;
/// `best_offers` can stop once no remaining row could improve any pick's offer. Checking that takes
/// a pass over the picks, so it is done only often enough to visit about this many picks for each
/// row tried.
const PICKS_PER_ROW: usize = 16;

/// Which picks reach each customer.
struct Coverage {
    /// Per customer, the 1-based number of a pick that reaches them. It matters only if they are
    /// not `shared`.
    owners: Vec<u32>,
    /// The customers that several picks reach.
    shared: InfluenceSet,
}

/// Describes the picks, with replacements from the rows `unpicked`.
pub(super) fn describe(
    sets: &[InfluenceSet],
    weights: &Weights,
    lineup: &[u32],
    unpicked: &[u32],
) -> Vec<Pick> {
    let (mut picks, coverage) = measure(sets, weights, lineup);
    let reach: u64 = picks.iter().map(|pick| pick.gain).sum();
    let offers = best_offers(sets, weights, &coverage, picks.len(), unpicked);
    for (pick, offer) in picks.iter_mut().zip(offers) {
        pick.replacement = offer.map(|offer| Replacement {
            candidate: offer.row(),
            reach: reach - pick.unique + offer.score,
        });
    }
    picks
}

/// Kish's effective sample size: how many customers of equal weight would tell as much as these.
fn effective_size(set: &InfluenceSet, weights: &Weights) -> u64 {
    if !weights.is_weighted() {
        return set.len();
    }
    let squares: f64 = set
        .iter()
        .map(|row| (weights.units(row) as f64).powi(2))
        .sum();
    ((weights.sum(set) as f64).powi(2) / squares.max(1.0)).round() as u64
}

/// The picks without their replacements, and whom they reach.
fn measure(sets: &[InfluenceSet], weights: &Weights, lineup: &[u32]) -> (Vec<Pick>, Coverage) {
    let mut owners = vec![NOBODY; weights.customers()];
    let mut picks: Vec<Pick> = Vec::new();
    let mut reached = InfluenceSet::new();
    let mut shared = InfluenceSet::new();
    for (&candidate, number) in lineup.iter().zip(1..) {
        let set = &sets[candidate as usize];
        let mut gain = 0;
        for customer in members(&(set - &shared)) {
            match std::mem::replace(&mut owners[customer as usize], number) {
                NOBODY => gain += weights.units(customer),
                owner => picks[owner as usize - 1].unique -= weights.units(customer),
            }
        }
        shared |= set & &reached;
        reached |= set;
        picks.push(Pick {
            candidate,
            gain,
            influence: weights.sum(set),
            customers: effective_size(set, weights),
            unique: gain,
            replacement: None,
        });
    }
    (picks, Coverage { owners, shared })
}

/// Each pick's best *offer*: the unpicked row that adds most once the pick is gone, with the weight
/// that it adds.
fn best_offers(
    sets: &[InfluenceSet],
    weights: &Weights,
    coverage: &Coverage,
    picks: usize,
    unpicked: &[u32],
) -> Vec<Option<Scored>> {
    // No row adds more than its own weight, so the rows are tried from the largest down.
    let at_most = |&row: &u32| Scored::new(weights.sum(&sets[row as usize]), row);
    let mut limits: Vec<_> = unpicked.iter().map(at_most).collect();
    limits.sort_unstable_by(|a, b| b.cmp(a));

    let mut best = vec![None; picks];
    let mut best_for_any = None;
    let mut weakest = None;
    // For the current row, `kept` has how much of each pick's unique weight the row reaches, and
    // `touched` lists the picks for which that is not 0.
    let mut kept = vec![0; picks];
    let mut touched = Vec::new();
    for (tried, limit) in limits.into_iter().enumerate() {
        if tried % (1 + picks / PICKS_PER_ROW) == 0 {
            weakest = best.iter().copied().min().flatten().max(best_for_any);
        }
        if Some(limit) < weakest {
            break;
        }
        let row = limit.row();
        let mut unreached = 0;
        for customer in members(&(&sets[row as usize] - &coverage.shared)) {
            let owner = coverage.owners[customer as usize];
            if owner == NOBODY {
                unreached += weights.units(customer);
                continue;
            }
            let pick = owner as usize - 1;
            if kept[pick] == 0 {
                touched.push(pick);
            }
            kept[pick] += weights.units(customer);
        }
        best_for_any = best_for_any.max(Some(Scored::new(unreached, row)));
        for pick in touched.drain(..) {
            let adds = unreached + std::mem::take(&mut kept[pick]);
            best[pick] = best[pick].max(Some(Scored::new(adds, row)));
        }
    }
    best.into_iter().map(|own| own.max(best_for_any)).collect()
}
