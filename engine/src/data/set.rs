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
