//! Candidates in the order of a score.

use std::cmp::Reverse;

use rayon::prelude::*;

/// Rows that one thread ranks together. Their scores fit its cache.
const PART: usize = 1 << 15;

/// A row and its score. The greater has the higher score, or is the earlier row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Scored {
    pub(super) score: u64,
    row: Reverse<u32>,
}

impl Scored {
    pub(super) fn new(score: u64, row: u32) -> Self {
        let row = Reverse(row);
        Self { score, row }
    }

    pub(super) fn row(self) -> u32 {
        self.row.0
    }
}

/// Pairs rows with their entries in a list of all candidates' scores.
pub(super) fn with_scores(rows: &[u32], all: &[u64]) -> Vec<Scored> {
    let scored = |&row: &u32| Scored::new(all[row as usize], row);
    rows.par_iter().with_min_len(PART).map(scored).collect()
}

/// The best `count` of some rows by their entries in such a list, best first.
pub(super) fn top_rows(rows: &[u32], all: &[u64], count: usize) -> Vec<Scored> {
    let best_of = |part: &[u32]| unordered_top(with_scores(part, all), count);
    top(
        rows.par_chunks(PART).flat_map_iter(best_of).collect(),
        count,
    )
}

fn unordered_top(mut scored: Vec<Scored>, count: usize) -> Vec<Scored> {
    if count < scored.len() {
        scored.select_nth_unstable_by_key(count, |&one| Reverse(one));
        scored.truncate(count);
    }
    scored
}

/// The best `count`, best first.
pub(super) fn top(scored: Vec<Scored>, count: usize) -> Vec<Scored> {
    let mut scored = unordered_top(scored, count);
    scored.par_sort_unstable_by_key(|&one| Reverse(one));
    scored
}

/// The sums of the first score, the first two and so on, after a 0 for none.
pub(super) fn running_sums(scored: &[Scored]) -> Vec<u128> {
    let mut sums = vec![0];
    for (index, one) in scored.iter().enumerate() {
        sums.push(sums[index] + u128::from(one.score));
    }
    sums
}
