//! Stored sets, held in about as much memory as their bytes take.
//!
//! A Roaring bitmap allocates for each run of 65,536 rows that it has a member in. A few customers
//! spread over millions then take an allocation each, so such a set is read into a plain list.

use rayon::prelude::*;

use super::sets::{take_all, take_bitmap};
use crate::data::{InfluenceSet, Weights};
use crate::select::{SelectError, SetSource, counted_weight};

/// The first four bytes of a bitmap in Roaring's portable format, if it has no run containers.
const COOKIE: u32 = 12_346;
/// With fewer members per container than this, on average, a list takes less memory than a bitmap.
const LEAST_PER_CONTAINER: usize = 16;
/// Roaring stores a container with more members than this as a bitset, not as an array.
const MOST_IN_ARRAY: usize = 4096;

/// An influence set.
#[derive(Clone, Debug, PartialEq)]
pub enum CompactSet {
    /// A sparse set, as its rows in ascending order.
    Scattered(Vec<u32>),
    /// Any other set, as a Roaring bitmap.
    Bitmap(InfluenceSet),
}

impl CompactSet {
    /// The number of its customers.
    pub fn size(&self) -> u64 {
        match self {
            Self::Scattered(rows) => rows.len() as u64,
            Self::Bitmap(set) => set.len(),
        }
    }
}

impl From<CompactSet> for InfluenceSet {
    fn from(set: CompactSet) -> Self {
        match set {
            CompactSet::Scattered(rows) => Self::from_sorted_iter(rows).expect("the rows ascend"),
            CompactSet::Bitmap(set) => set,
        }
    }
}

/// As [`decode_sets`](super::decode_sets).
pub fn decode_compact(bytes: &[u8], count: usize, customers: u32) -> Option<Vec<CompactSet>> {
    take_all(bytes, count, |bytes| match take_scattered(bytes) {
        Some(rows) => (rows.last() < Some(&customers)).then_some(CompactSet::Scattered(rows)),
        None => take_bitmap(bytes, customers).map(CompactSet::Bitmap),
    })
}

/// Reads a set from the front of `bytes`, if it is sparse and well formed. Otherwise it leaves
/// `bytes` unchanged.
fn take_scattered(bytes: &mut &[u8]) -> Option<Vec<u32>> {
    let (cookie, rest) = bytes.split_first_chunk()?;
    let (count, mut rest) = rest.split_first_chunk()?;
    if u32::from_le_bytes(*cookie) != COOKIE {
        return None;
    }
    // The header has a key and a size minus one for each container, followed by each container's
    // offset. The offsets are not needed here.
    let count = u32::from_le_bytes(*count) as usize;
    let (headers, _) = rest.split_off(..count.checked_mul(8)?)?.as_chunks();
    let containers = headers[..count].iter().map(|&[a, b, c, d]| {
        let size = usize::from(u16::from_le_bytes([c, d])) + 1;
        (u32::from(u16::from_le_bytes([a, b])), size)
    });
    let size: usize = containers.clone().map(|(_, size)| size).sum();
    if size >= LEAST_PER_CONTAINER * count {
        return None;
    }
    let mut rows = Vec::with_capacity(size);
    let mut least_key = 0;
    for (key, size) in containers {
        if key < least_key || size > MOST_IN_ARRAY {
            return None;
        }
        least_key = key + 1;
        for &low in rest.split_off(..2 * size)?.as_chunks().0 {
            rows.push(key << u16::BITS | u32::from(u16::from_le_bytes(low)));
        }
    }
    rows.is_sorted_by(|a, b| a < b).then(|| {
        *bytes = rest;
        rows
    })
}

/// As [`StoredSets`](crate::StoredSets).
pub struct CompactSets<'a> {
    /// One for each candidate.
    pub sets: &'a [CompactSet],
    /// The customers' weights.
    pub weights: &'a Weights,
}

impl SetSource for CompactSets<'_> {
    fn candidates(&self) -> usize {
        self.sets.len()
    }

    fn scores(&self, rows: &[u32], factors: Option<&[u8]>) -> Result<Vec<u64>, SelectError> {
        let weigh = counted_weight(self.weights, factors);
        let factor = |row: u32| factors.map_or(1, |all| u64::from(all[row as usize]));
        let score = |&row: &u32| match &self.sets[row as usize] {
            CompactSet::Scattered(customers) => {
                let weight = |&row: &u32| factor(row) * self.weights.units(row);
                customers.iter().map(weight).sum()
            }
            CompactSet::Bitmap(set) => weigh(set),
        };
        Ok(rows.par_iter().map(score).collect())
    }

    fn sets(&self, rows: &[u32]) -> Result<Vec<InfluenceSet>, SelectError> {
        let set = |&row: &u32| self.sets[row as usize].clone().into();
        Ok(rows.iter().map(set).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::StoredSets;
    use crate::codec::{decode_sets, encode_sets};
    use crate::data::Decimal;

    const CUSTOMERS: u32 = 300_000;

    fn sets() -> Vec<InfluenceSet> {
        let every = |step| InfluenceSet::from_iter((5..CUSTOMERS).step_by(step));
        let mut sets = Vec::from([3, 4001, 4500, 65_536, 200_000].map(every));
        sets.push(InfluenceSet::new());
        sets
    }

    fn as_bitmaps(sets: Vec<CompactSet>) -> Vec<InfluenceSet> {
        sets.into_iter().map(Into::into).collect()
    }

    #[test]
    fn scattered_sets_and_others_score_as_their_bitmaps_do() {
        let sets = sets();
        let compact = decode_compact(&encode_sets(&sets), 6, CUSTOMERS).unwrap();
        assert!(matches!(compact[0], CompactSet::Bitmap(_)));
        assert!(matches!(compact[2], CompactSet::Scattered(_)));
        let units = (0..CUSTOMERS as i32).map(|row| Decimal::from(row % 5));
        let weights = &Weights::new(units.collect()).unwrap();
        let factors = Vec::from_iter((0..CUSTOMERS).map(|row| (row % 7) as u8));
        let plain = StoredSets::new(&sets, weights);
        let sets = &compact;
        let source = CompactSets { sets, weights };
        let rows = [0, 1, 2, 3, 4, 5];
        assert_eq!(source.sets(&rows).unwrap(), plain.sets(&rows).unwrap());
        for factors in [None, Some(&factors[..])] {
            let expected = plain.scores(&rows, factors).unwrap();
            assert_eq!(source.scores(&rows, factors).unwrap(), expected);
        }
    }

    #[test]
    fn damaged_bytes_are_read_or_refused_as_the_roaring_crate_does() {
        let sound = encode_sets(&sets()[2..]);
        for at in 0..sound.len() {
            for byte in [0, 1, 2, 0xff] {
                let mut bytes = sound.clone();
                bytes[at] = byte;
                for bytes in [&bytes[..], &bytes[..at]] {
                    let compact = decode_compact(bytes, 4, CUSTOMERS).map(as_bitmaps);
                    assert_eq!(compact, decode_sets(bytes, 4, CUSTOMERS), "{at}, {byte}");
                }
            }
        }
    }
}
