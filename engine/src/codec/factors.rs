//! A round's factors as bytes: a Roaring bitmap of the customers who count, then the factor of
//! each, unless all are 1. Most rounds count a few customers once.

use super::sets::encode_rows;
use crate::data::{InfluenceSet, members};

/// The bytes of these factors, one per customer.
pub fn encode_factors(factors: &[u8]) -> Vec<u8> {
    // Every row is written and only those that count are kept, since a branch would be a guess.
    let mut rows = vec![0; factors.len()];
    let mut counting = 0;
    for (row, &factor) in (0..).zip(factors) {
        rows[counting] = row;
        counting += usize::from(factor > 0);
    }
    rows.truncate(counting);
    let mut bytes = encode_rows(&rows);
    if factors.iter().copied().max() > Some(1) {
        bytes.extend(rows.iter().map(|&row| factors[row as usize]));
    }
    bytes
}

/// A factor for each of these `customers`, if that is what the bytes are.
pub fn decode_factors(mut bytes: &[u8], customers: usize) -> Option<Vec<u8>> {
    let counting = InfluenceSet::deserialize_from(&mut bytes).ok()?;
    if !bytes.is_empty() && bytes.len() as u64 != counting.len() {
        return None;
    }
    let mut factors = vec![0; customers];
    for (index, row) in members(&counting).into_iter().enumerate() {
        *factors.get_mut(row as usize)? = bytes.get(index).copied().unwrap_or(1);
    }
    Some(factors)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn factors_come_back_and_few_take_little_room() {
        let mut few = vec![0; 1_000_000];
        few[999_999] = 1;
        assert!(encode_factors(&few).len() < 32);
        assert!(encode_factors(&[1; 100_000]).len() < 17_000);
        for factors in [vec![], vec![0; 3], vec![0, 255, 1, 0, 7], few] {
            let bytes = encode_factors(&factors);
            assert_eq!(decode_factors(&bytes, factors.len()), Some(factors));
        }
    }

    #[test]
    fn bytes_that_do_not_fit_are_refused() {
        let bytes = encode_factors(&[0, 2, 3]);
        assert_eq!(decode_factors(&bytes, 2), None);
        assert_eq!(decode_factors(&bytes[..bytes.len() - 1], 3), None);
        assert_eq!(decode_factors(&[], 3), None);
    }
}
