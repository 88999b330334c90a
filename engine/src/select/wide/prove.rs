//! The exact search of a wide selection, on as many sets as its memory limit allows.
//!
//! Reduced costs show that most candidates can be in no lineup better than the incumbent. The sets
//! of the others are fetched, highest score first. If they all fit, the search on the pool proves
//! the best lineup. If not, the first candidate that does not fit gives `watch.outside`, a bound on
//! every lineup with a candidate that was left out. The final bound is the greater of that and the
//! bound within the pool.
//!
//! For example, let the incumbent reach 100, and let a lineup with a candidate reach at most 75
//! plus its score. Only the candidates that score over 25 are fetched. If memory runs out at one
//! that scores 27, the final bound is at least 102.

use super::column_generation::DualBound;
use super::pool::Pool;
use crate::select::bound::{Best, Problem};
use crate::select::goal::{Goal, SelectError};
use crate::select::held::find_best;
use crate::select::ranking::top;
use crate::select::sizes::{BYTES_PER_PAIR, Sizes};
use crate::select::watch::Watch;

/// Sets are fetched in parts of this size, so that a stop is noticed within about a second.
const PAIRS_PER_FETCH: u64 = 8_000_000;

/// Narrows the gap in `best`, whose rows are candidates' rows.
pub(super) fn prove(
    pool: &mut Pool,
    problem: &Problem,
    dual: &DualBound,
    sizes: Sizes,
    goal: &Goal,
    best: &mut Best,
    watch: &mut Watch,
) -> Result<(), SelectError> {
    let held: u64 = pool.rows.iter().map(|&row| sizes.of(row)).sum();
    let mut room = (goal.memory_limit / BYTES_PER_PAIR).saturating_sub(held);
    let mut hopeful = dual.scores.clone();
    hopeful.retain(|one| dual.bound_with(one.score) > best.value && !pool.has(one.row()));
    let mut rows = Vec::new();
    let mut waiting = 0;
    for one in top(hopeful, usize::MAX) {
        let Some(left) = room.checked_sub(sizes.of(one.row())) else {
            watch.outside = dual.bound_with(one.score).min(best.bound);
            break;
        };
        room = left;
        rows.push(one.row());
        waiting += sizes.of(one.row());
        if waiting >= PAIRS_PER_FETCH {
            pool.fetch(&std::mem::take(&mut rows))?;
            waiting = 0;
            if watch.must_stop() {
                return Ok(());
            }
        }
    }
    pool.fetch(&rows)?;
    search_pool(pool, problem, goal, best, watch)
}

/// Bounds the lineups of the pool's sets and, if the goal is exact, searches them.
pub(super) fn search_pool(
    pool: &mut Pool,
    problem: &Problem,
    goal: &Goal,
    best: &mut Best,
    watch: &Watch,
) -> Result<(), SelectError> {
    let mut found = Best::new(&pool.fetch(&best.rows)?, best.value);
    let among_pool = pool.restrict(problem);
    find_best(&pool.sets.as_slice(), &among_pool, goal, &mut found, watch);
    best.rows = found
        .rows
        .iter()
        .map(|&place| pool.rows[place as usize])
        .collect();
    best.value = found.value;
    best.bound = best.bound.min(found.bound.max(watch.outside));
    Ok(())
}
