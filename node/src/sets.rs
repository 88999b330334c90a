//! A task's influence sets as bytes: portable Roaring bitmaps, one after another.

use kmac_engine::InfluenceSet;

/// The bytes of these sets.
pub fn encode_sets(sets: &[InfluenceSet]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(sets.iter().map(InfluenceSet::serialized_size).sum());
    sets.iter().for_each(|set| {
        set.serialize_into(&mut bytes)
            .expect("a Vec takes any write")
    });
    bytes
}

/// The sets, if the bytes are exactly `count` sets of these `customers`.
pub fn decode_sets(mut bytes: &[u8], count: usize, customers: u32) -> Option<Vec<InfluenceSet>> {
    let next = |_| {
        InfluenceSet::deserialize_from(&mut bytes)
            .ok()
            .filter(|set| set.max().is_none_or(|last| last < customers))
    };
    (0..count)
        .map(next)
        .collect::<Option<_>>()
        .filter(|_| bytes.is_empty())
}
