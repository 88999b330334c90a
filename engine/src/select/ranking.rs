//! Candidates in the order of a score.

use std::cmp::Reverse;

use rayon::prelude::*;

/// Rows that one thread ranks together.
const PART: usize = 1 << 17;
/// The minimum size of the buffer in `unordered_top`.
const LEAST_ROOM: usize = 256;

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
    let best_of = |part: &[u32]| {
        let scored = part.iter().map(|&row| Scored::new(all[row as usize], row));
        unordered_top(scored, count)
    };
    let best: Vec<_> = rows.par_chunks(PART).flat_map_iter(best_of).collect();
    top(best, count)
}

/// The best `count`, in no order. Whenever the buffer fills, it is cut back to the best `count`.
/// Most later scores are then rejected by one comparison with the score at that cut.
fn unordered_top(scored: impl IntoIterator<Item = Scored>, count: usize) -> Vec<Scored> {
    let cut = |best: &mut Vec<Scored>| {
        let (_, &mut first_out, _) = best.select_nth_unstable_by_key(count, |&one| Reverse(one));
        best.truncate(count);
        first_out
    };
    let room = count.saturating_mul(2).max(LEAST_ROOM);
    let mut best = Vec::new();
    let mut least_score = 0;
    for one in scored {
        if one.score >= least_score {
            best.push(one);
            if best.len() == room {
                least_score = cut(&mut best).score;
            }
        }
    }
    if count < best.len() {
        cut(&mut best);
    }
    best
}

/// The best `count`, best first.
pub(super) fn top(scored: impl IntoIterator<Item = Scored>, count: usize) -> Vec<Scored> {
    let mut scored = unordered_top(scored, count);
    scored.par_sort_unstable_by_key(|&one| Reverse(one));
    scored
}

/// The prefix sums of the scores, starting with 0.
pub(super) fn running_sums(scored: &[Scored]) -> Vec<u128> {
    let mut sums = vec![0];
    for (index, one) in scored.iter().enumerate() {
        sums.push(sums[index] + u128::from(one.score));
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_top_is_the_start_of_the_whole_ranking_however_many_tie() {
        for (values, step) in [(1, 1), (3, 7), (5000, 1), (5000, 4999), (700, 13)] {
            let scores = Vec::from_iter((0..3000).map(|row| row * step % values));
            let rows = Vec::from_iter((0..3000).rev());
            let mut ranking = with_scores(&rows, &scores);
            ranking.sort_by_key(|&one| Reverse(one));
            for count in [0, 1, LEAST_ROOM / 2, 1500, 3000, usize::MAX] {
                assert!(top_rows(&rows, &scores, count) == ranking[..count.min(3000)]);
            }
        }
    }
}
