//! Merges equal points, so that a thousand customers with one ideal are searched once.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::integers::Integers;

/// The sample has this many times √n rows. When all points come in pairs, it then holds 18 pairs
/// on average.
const SAMPLE_FACTOR: u64 = 6;
/// With fewer repeats in the sample, merging would save less than hashing every point costs.
const LEAST_REPEATS: usize = 6;

/// The rows of each distinct point.
pub(super) struct Groups {
    /// Group `g` is `rows[starts[g]..starts[g + 1]]`, ascending.
    starts: Vec<u32>,
    pub(super) rows: Vec<u32>,
    /// The first row of each group.
    pub(super) firsts: Vec<u32>,
}

impl Groups {
    /// Groups the points, unless a sample shows too few repeats to pay for hashing them all.
    pub(super) fn find(columns: &[Integers]) -> Option<Self> {
        if sampled_repeats(columns) < LEAST_REPEATS {
            return None;
        }
        let len = columns[0].len();
        let mut group_of = Vec::with_capacity(len);
        let firsts = number(columns, 0..len as u32, |group| group_of.push(group));
        // A counting sort of the rows by group.
        let mut starts = vec![0u32; firsts.len() + 1];
        for &group in &group_of {
            starts[group as usize] += 1;
        }
        for group in 1..starts.len() {
            starts[group] += starts[group - 1];
        }
        let mut rows = vec![0; len];
        for (row, &group) in group_of.iter().enumerate().rev() {
            starts[group as usize] -= 1;
            rows[starts[group as usize] as usize] = row as u32;
        }
        Some(Self {
            starts,
            rows,
            firsts,
        })
    }

    /// The group whose first row this is.
    pub(super) fn starting_with(&self, row: u32) -> u32 {
        self.firsts.partition_point(|&first| first < row) as u32
    }

    #[inline]
    pub(super) fn rows(&self, group: u32) -> &[u32] {
        &self.rows[self.starts[group as usize] as usize..self.starts[group as usize + 1] as usize]
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<u32>() * (self.starts.len() + self.rows.len() + self.firsts.len())
    }
}

/// How many rows of a fixed sample equal an earlier one.
fn sampled_repeats(columns: &[Integers]) -> usize {
    let len = columns[0].len() as u64;
    let draws = 0..SAMPLE_FACTOR * len.isqrt();
    let mut sample: Vec<_> = draws.map(|draw| (mix(draw) % len) as u32).collect();
    sample.sort_unstable();
    sample.dedup();
    sample.len() - number(columns, sample.iter().copied(), |_| {}).len()
}

/// Calls `each` with the group of every row, and returns the first row of every group.
fn number(
    columns: &[Integers],
    rows: impl Iterator<Item = u32>,
    mut each: impl FnMut(u32),
) -> Vec<u32> {
    let point = |row: u32| {
        columns
            .iter()
            .map(move |column| 2 * column.get(row as usize))
    };
    let hash = |row: u32| point(row).fold(0, |hash, value| mix(hash ^ value as u64));
    let mut firsts = Vec::new();
    let mut groups = HashTable::<u32>::new();
    for row in rows {
        let same = |&group: &u32| point(firsts[group as usize]).eq(point(row));
        match groups.entry(hash(row), same, |&group| hash(firsts[group as usize])) {
            Entry::Occupied(group) => each(*group.get()),
            Entry::Vacant(slot) => {
                let group = firsts.len() as u32;
                slot.insert(group);
                each(group);
                firsts.push(row);
            }
        }
    }
    firsts
}

/// A folded multiply by arbitrary odd constants. It has no seed, so a market always gets the same
/// tree.
fn mix(value: u64) -> u64 {
    let product = u128::from(value ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}
