//! The steps from influence sets to a lineup: pick, bound, improve, describe.

use std::cmp::Reverse;

use roaring::MultiOps;

use super::bound::certify::Problem;
use super::goal::{Goal, SelectError, Size};
use super::greedy::greedy;
use super::reasons::{self, Pick};
use super::sets::Sets;
use crate::cancel::Cancel;
use crate::data::{Decimal, InfluenceSet, Weights};

/// The chosen candidates. Amounts are in [units of weight](Weights), which without weights are customers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lineup {
    /// The included candidates, then the others by gain.
    pub picks: Vec<Pick>,
    /// What they reach together.
    pub reach: u64,
    /// No allowed lineup of this length reaches more.
    pub upper_bound: u64,
    /// What as many candidates would reach if each were chosen by its own influence. BB-RSA cannot tell.
    pub individual_reach: Option<u64>,
}

impl Lineup {
    /// Whether it is proved that no allowed lineup of this length reaches more.
    pub fn is_optimal(&self) -> bool {
        self.reach == self.upper_bound
    }
}

/// Chooses a lineup and bounds the best possible one. The sets may hold only customers that `weights` has.
pub fn select(
    mut sets: &[InfluenceSet],
    weights: &Weights,
    goal: &Goal,
    cancel: &Cancel,
) -> Result<Lineup, SelectError> {
    select_refining(&mut sets, weights, goal, cancel)
}

pub(crate) fn select_refining(
    sets: &mut impl Sets,
    weights: &Weights,
    goal: &Goal,
    cancel: &Cancel,
) -> Result<Lineup, SelectError> {
    let free = goal.free_rows(sets.known().len())?;
    let (count, target) = match goal.size {
        Size::Count(k) => (k, 0),
        Size::Share(share) => (0, share_of(share, weights.total())),
        Size::Included => (0, 0),
    };
    let (rows, reach) = greedy(
        sets,
        weights,
        &goal.include,
        &free,
        |picks, reach| picks >= count && reach >= target,
        cancel,
    )?;
    if reach < target {
        return Err(SelectError::Unreachable {
            reach: weights.decimal(reach),
            total: weights.decimal(weights.total()),
        });
    }
    let length = rows.len();

    // A lineup that is only being graded competes with all others, so nothing in it is forced.
    let graded = goal.size == Size::Included;
    let forced = if graded { &[] } else { goal.include.as_slice() };
    let choices = if graded {
        sorted([free.as_slice(), &goal.include].concat())
    } else {
        free.clone()
    };
    let union =
        |sets: &[InfluenceSet], rows: &[u32]| rows.iter().map(|&row| &sets[row as usize]).union();
    let covered = union(sets.known(), forced);
    let base = weights.sum(&covered);
    let slots = length - forced.len();
    let complete = choices.iter().all(|&row| sets.pending(row).is_none());
    let describe = |sets: &[InfluenceSet], rows: &[u32]| {
        reasons::describe(
            sets,
            weights,
            rows,
            &if complete {
                without(&free, rows)
            } else {
                Vec::new()
            },
        )
    };
    let problem = Problem {
        sets,
        weights,
        covered: &covered,
        free: &choices,
        slots,
    };
    let (best, mut picks) = rayon::join(
        || problem.certify(&rows[forced.len()..], reach - base, goal, cancel),
        || describe(sets.known(), &rows),
    );
    cancel.check()?;
    if base + best.value > reach && !graded {
        let (ordered, _) = greedy(sets, weights, forced, &best.rows, |_, _| false, cancel)?;
        let (rows, _) = greedy(
            sets,
            weights,
            &ordered,
            &without(&free, &ordered),
            |picks, _| picks == length,
            cancel,
        )?;
        picks = describe(sets.known(), &rows);
    }

    let individual_reach = complete.then(|| {
        let (sets, mut ranked) = (sets.known(), choices);
        ranked.sort_by_cached_key(|&row| Reverse(weights.sum(&sets[row as usize])));
        weights.sum(&(union(sets, &ranked[..slots]) | covered))
    });
    Ok(Lineup {
        reach: picks.iter().map(|pick| pick.gain).sum(),
        picks,
        upper_bound: base + best.bound,
        individual_reach,
    })
}

/// The fewest whole units that make up `share`, which is above 0 and at most 1, of `total`.
fn share_of(share: Decimal, total: u64) -> u64 {
    let scale = 10u128.saturating_pow(share.exponent().min(0).unsigned_abs());
    (share.digits() as u128 * u128::from(total)).div_ceil(scale) as u64
}

fn sorted(mut rows: Vec<u32>) -> Vec<u32> {
    rows.sort_unstable();
    rows
}

fn without(rows: &[u32], gone: &[u32]) -> Vec<u32> {
    let gone = sorted(gone.to_vec());
    rows.iter()
        .copied()
        .filter(|row| gone.binary_search(row).is_err())
        .collect()
}
