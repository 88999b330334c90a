//! A task's influence sets as bytes: portable Roaring bitmaps, one after another.

use crate::data::{InfluenceSet, from_ascending, members};

/// The bytes of these sets.
///
/// ```
/// use kmac_engine::{InfluenceSet, codec};
///
/// let sets = [InfluenceSet::from([1, 4]), InfluenceSet::new()];
/// let bytes = codec::encode_sets(&sets);
/// assert_eq!(codec::decode_sets(&bytes, 2, 5).unwrap(), sets);
/// ```
pub fn encode_sets(sets: &[InfluenceSet]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(sets.iter().map(InfluenceSet::serialized_size).sum());
    for set in sets {
        set.serialize_into(&mut bytes)
            .expect("a Vec takes any write");
    }
    bytes
}

/// The sets, if the bytes are exactly `count` sets of these `customers`.
pub fn decode_sets(bytes: &[u8], count: usize, customers: u32) -> Option<Vec<InfluenceSet>> {
    take_all(bytes, count, |bytes| take_bitmap(bytes, customers))
}

/// Calls `take` to read `count` items from the bytes. Returns `None` if a call fails or bytes are
/// left over.
pub(super) fn take_all<T>(
    mut bytes: &[u8],
    count: usize,
    take: impl Fn(&mut &[u8]) -> Option<T>,
) -> Option<Vec<T>> {
    let mut sets = Vec::new();
    for _ in 0..count {
        sets.push(take(&mut bytes)?);
    }
    bytes.is_empty().then_some(sets)
}

pub(super) fn take_bitmap(bytes: &mut &[u8], customers: u32) -> Option<InfluenceSet> {
    let set = InfluenceSet::deserialize_from(bytes).ok()?;
    (set.max() < Some(customers)).then_some(set)
}

/// The bytes of the set of these ascending rows.
pub fn encode_rows(rows: &[u32]) -> Vec<u8> {
    encode_sets(&[from_ascending(rows.iter().copied())])
}

/// The ascending rows, if the bytes are one set of rows below `end`.
pub fn decode_rows(bytes: &[u8], end: u32) -> Option<Vec<u32>> {
    Some(members(&decode_sets(bytes, 1, end)?[0]))
}
