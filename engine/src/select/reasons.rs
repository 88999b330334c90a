//! Why each pick is in the lineup.

use std::cmp::Reverse;

use crate::data::{InfluenceSet, Weights, members};

/// A picked candidate. Amounts are in [units of weight](Weights), which without weights are customers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pick {
    /// Its 0-based row.
    pub candidate: u32,
    /// What it adds to the picks before it.
    pub gain: u64,
    /// What it reaches by itself.
    pub influence: u64,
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

const NOBODY: u32 = 0;

/// Describes the picks, with replacements from the rows `bench`.
pub(super) fn describe(
    sets: &[InfluenceSet],
    weights: &Weights,
    lineup: &[u32],
    bench: &[u32],
) -> Vec<Pick> {
    // Per customer, the 1-based number of a pick that reaches them. It matters only if they are not `shared`.
    let mut owners = vec![NOBODY; weights.customers()];
    let (mut picks, mut reached, mut shared) =
        (Vec::<Pick>::new(), InfluenceSet::new(), InfluenceSet::new());
    for (&candidate, number) in lineup.iter().zip(1..) {
        let (set, mut gain) = (&sets[candidate as usize], 0);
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
            unique: gain,
            replacement: None,
        });
    }
    let reach: u64 = picks.iter().map(|pick| pick.gain).sum();
    for (pick, stand_in) in picks.iter_mut().zip(stand_ins(
        sets,
        weights,
        (&owners, &shared),
        lineup.len(),
        bench,
    )) {
        pick.replacement = stand_in.map(|(adds, Reverse(candidate))| Replacement {
            candidate,
            reach: reach - pick.unique + adds,
        });
    }
    picks
}

/// Per pick, the row that adds most once the pick is gone, and what it adds.
fn stand_ins(
    sets: &[InfluenceSet],
    weights: &Weights,
    (owners, shared): (&[u32], &InfluenceSet),
    picks: usize,
    bench: &[u32],
) -> Vec<Option<(u64, Reverse<u32>)>> {
    let mut by_size: Vec<_> = bench
        .iter()
        .map(|&row| (weights.sum(&sets[row as usize]), Reverse(row)))
        .collect();
    by_size.sort_unstable_by(|a, b| b.cmp(a));
    let (mut best, mut best_for_any, mut weakest) = (vec![None; picks], None, None);
    let (mut rescued, mut touched) = (vec![0; picks], Vec::new());
    for (tried, (size, row)) in by_size.into_iter().enumerate() {
        // Refreshed now and then, so that a long lineup does not cost a pass per row.
        if tried % (1 + picks / 16) == 0 {
            weakest = best.iter().copied().min().flatten().max(best_for_any);
        }
        if Some((size, row)) < weakest {
            break;
        }
        let mut unreached = 0;
        members(&(&sets[row.0 as usize] - shared))
            .into_iter()
            .for_each(|customer| match owners[customer as usize] {
                NOBODY => unreached += weights.units(customer),
                owner => {
                    let pick = owner as usize - 1;
                    touched.extend((rescued[pick] == 0).then_some(pick));
                    rescued[pick] += weights.units(customer);
                }
            });
        best_for_any = best_for_any.max(Some((unreached, row)));
        for pick in touched.drain(..) {
            best[pick] =
                best[pick].max(Some((unreached + std::mem::take(&mut rescued[pick]), row)));
        }
    }
    best.into_iter().map(|own| own.max(best_for_any)).collect()
}
