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

/// The set of the rows whose bytes are not 0.
pub(crate) fn nonzero(bytes: &[u8]) -> InfluenceSet {
    let (eights, rest) = bytes.as_chunks();
    let mut last = [0; 8];
    last[..rest.len()].copy_from_slice(rest);
    let mut bits = Vec::from_iter(eights.iter().map(nonzero_bits));
    bits.push(nonzero_bits(&last));
    InfluenceSet::from_lsb0_bytes(0, &bits)
}

/// A bit for each of eight bytes, set unless the byte is 0.
fn nonzero_bits(bytes: &[u8; 8]) -> u8 {
    const LOW_SEVEN: u64 = u64::from_le_bytes([0x7f; 8]);
    /// Moves the top bit of each byte to a bit of its own in the top byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    let word = u64::from_le_bytes(*bytes);
    let top_bits = (((word & LOW_SEVEN) + LOW_SEVEN) | word) & !LOW_SEVEN;
    (top_bits.wrapping_mul(GATHER) >> 56) as u8
}
