//! Merges equal points, so that a thousand customers with one ideal are searched once.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::market::Points;

/// The rows of each distinct point.
pub(super) struct Groups {
    /// Group `g` is `rows[starts[g]..starts[g + 1]]`, ascending.
    starts: Vec<u32>,
    rows: Vec<u32>,
    /// The first row of each group.
    pub(super) firsts: Vec<u32>,
}

impl Groups {
    /// Groups the points, unless a sample shows too few repeats to pay for hashing them all.
    pub(super) fn find(points: &Points) -> Option<Self> {
        let len = points.len();
        // When points come in pairs, 6√n rows hold 18 pairs on average.
        let mut sample: Vec<u32> = (0..6 * len.isqrt() as u64)
            .map(|i| (mix(i) % len as u64) as u32)
            .collect();
        sample.sort_unstable();
        sample.dedup();
        let repeats = sample.len() - number(points, sample.iter().copied(), |_| {}).len();
        if repeats < 6 {
            return None;
        }
        let mut group_of = Vec::with_capacity(len);
        let firsts = number(points, 0..len as u32, |group| group_of.push(group));
        let mut starts = vec![0u32; firsts.len() + 1];
        group_of
            .iter()
            .for_each(|&group| starts[group as usize] += 1);
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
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

    pub(super) fn rows(&self, group: u32) -> &[u32] {
        &self.rows[self.starts[group as usize] as usize..self.starts[group as usize + 1] as usize]
    }

    pub(super) fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn bytes(&self) -> usize {
        4 * (self.starts.len() + self.rows.len() + self.firsts.len())
    }
}

/// Tells `each` the group of every row, and returns the first row of every group.
fn number(points: &Points, rows: impl Iterator<Item = u32>, mut each: impl FnMut(u32)) -> Vec<u32> {
    let point = |row: u32| points.point(row as usize);
    let hash = |row: u32| point(row).fold(0, |hash, value| mix(hash ^ value as u64));
    let (mut firsts, mut groups) = (Vec::new(), HashTable::<u32>::new());
    for row in rows {
        let same = |&group: &u32| point(firsts[group as usize]).eq(point(row));
        match groups.entry(hash(row), same, |&group| hash(firsts[group as usize])) {
            Entry::Occupied(group) => each(*group.get()),
            Entry::Vacant(slot) => {
                each(*slot.insert(firsts.len() as u32).get());
                firsts.push(row);
            }
        }
    }
    firsts
}

fn mix(value: u64) -> u64 {
    let product = u128::from(value ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}
