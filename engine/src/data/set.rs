//! Sets of customers.

/// The 0-based rows of the customers that a candidate reaches.
pub type InfluenceSet = roaring::RoaringBitmap;

/// A set's rows. Unpacking them in bulk is several times quicker than iterating.
pub(crate) fn members(set: &InfluenceSet) -> Vec<u32> {
    let mut rows = vec![0; set.len() as usize];
    let unpacked = set.iter().next_many(&mut rows).len();
    rows.truncate(unpacked);
    rows
}

/// The set of rows that are ascending and near each other.
pub(crate) fn from_ascending(
    rows: impl ExactSizeIterator<Item = u32> + DoubleEndedIterator + Clone,
) -> InfluenceSet {
    /// From this many rows on, setting bits is quicker than appending them.
    const MANY: usize = 1024;
    let Some((first, last)) = rows.clone().next().zip(rows.clone().next_back()) else {
        return InfluenceSet::new();
    };
    let start = first / u8::BITS * u8::BITS;
    if rows.len() < MANY {
        return InfluenceSet::from_sorted_iter(rows).expect("the rows ascend");
    }
    let mut bits = vec![0u8; (last - start) as usize / 8 + 1];
    for row in rows {
        bits[(row - start) as usize / 8] |= 1 << (row % 8);
    }
    InfluenceSet::from_lsb0_bytes(start, &bits)
}
