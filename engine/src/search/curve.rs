//! Puts a subset of the candidates into Hilbert order, and maps the answers back to their rows.
//!
//! A selection asks dozens of questions about up to millions of rows, so the candidates are sorted
//! only once. A subset is a bitmap over that order, with a count of the bits before each word.

use std::sync::Arc;

use super::hilbert::hilbert_order;
use crate::data::{InfluenceSet, Table};

const WORD: usize = u64::BITS as usize;

/// Candidates in Hilbert order. A candidate's index in that order is its *position*.
pub struct Curve {
    /// The row at each position.
    pub order: Vec<u32>,
    /// The position of each row.
    pub positions: Vec<u32>,
}

/// Some candidates of a curve. A candidate's index among them, in Hilbert order, is its *place*.
pub struct Subset {
    curve: Arc<Curve>,
    /// A bit for each position.
    words: Vec<u64>,
    /// The number of set bits before each word. A last entry has the total.
    before: Vec<u32>,
}

impl Curve {
    /// Sorts the candidates.
    pub fn new(candidates: &Table) -> Self {
        let order = hilbert_order(candidates);
        let mut positions = vec![0; order.len()];
        for (position, &row) in (0..).zip(&order) {
            positions[row as usize] = position;
        }
        Self { order, positions }
    }

    /// The `most` of these rows that come first on the curve.
    pub fn subset(self: &Arc<Self>, rows: &[u32], most: usize) -> Subset {
        let mut words = vec![0u64; self.order.len().div_ceil(WORD)];
        for &row in rows {
            let position = self.positions[row as usize] as usize;
            words[position / WORD] |= 1 << (position % WORD);
        }
        let mut before = vec![0];
        let mut count = 0;
        for word in &mut words {
            while (count + word.count_ones()) as usize > most {
                *word ^= 1 << word.ilog2();
            }
            count += word.count_ones();
            before.push(count);
        }
        Subset {
            curve: self.clone(),
            words,
            before,
        }
    }
}

impl Subset {
    /// The place of a row, if it is in the subset.
    #[inline]
    pub fn place(&self, row: u32) -> Option<usize> {
        let position = self.curve.positions[row as usize] as usize;
        let word = self.words[position / WORD];
        if word == u64::MAX {
            // A full word is the commonest case, and baseline x86-64 has no instruction to count
            // bits.
            return Some(self.before[position / WORD] as usize + position % WORD);
        }
        let bit = 1 << (position % WORD);
        let place = self.before[position / WORD] + (word & (bit - 1)).count_ones();
        (word & bit != 0).then_some(place as usize)
    }

    /// The answers for `rows`, which must be in the subset, picked from the answers by place.
    pub fn by_row<T: Clone>(&self, rows: &[u32], by_place: &[T]) -> Vec<T> {
        let place = |row| self.place(row).expect("the row is in the subset");
        Vec::from_iter(rows.iter().map(|&row| by_place[place(row)].clone()))
    }

    /// How many candidates it has.
    pub fn size(&self) -> usize {
        self.before[self.words.len()] as usize
    }

    /// The position at each place.
    pub fn positions(&self) -> Vec<u32> {
        let mut positions = Vec::with_capacity(self.size());
        for (first, mut word) in (0..).step_by(WORD).zip(self.words.iter().copied()) {
            while word != 0 {
                positions.push(first + word.trailing_zeros());
                word &= word - 1;
            }
        }
        positions
    }

    /// The row at each place.
    pub fn rows(&self) -> Vec<u32> {
        let mut rows = self.positions();
        for row in &mut rows {
            *row = self.curve.order[*row as usize];
        }
        rows
    }

    /// The positions as a set.
    pub fn to_set(&self) -> InfluenceSet {
        let bytes = Vec::from_iter(self.words.iter().flat_map(|word| word.to_le_bytes()));
        InfluenceSet::from_lsb0_bytes(0, &bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::{Decimal, Ids};

    #[test]
    fn a_subset_is_its_rows_in_hilbert_order_up_to_the_limit() {
        let column = (0..300).map(|row| Decimal::from(row * 37 % 11)).collect();
        let table = Table::new(Ids::numbered(300), vec![("a".into(), column)]).unwrap();
        let curve = Arc::new(Curve::new(&table));
        for (step, most) in [(1, 300), (1, 64), (1, 0), (2, 65), (7, 1000), (299, 1)] {
            let rows = Vec::from_iter((0..300).step_by(step));
            let mut expected = curve.order.clone();
            expected.retain(|row| rows.contains(row));
            expected.truncate(most);
            let subset = curve.subset(&rows, most);
            assert_eq!(subset.rows(), expected);
            assert!(subset.to_set().into_iter().eq(subset.positions()));
            for row in 0..300 {
                let place = expected.iter().position(|&other| other == row);
                assert_eq!(subset.place(row), place);
            }
        }
    }
}
